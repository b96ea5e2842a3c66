package main

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type patReplaceCommand struct {
	Name      string            `arg:"" optional:"" name:"profile" help:"The profile to move. The default is the one in use."`
	Revoke    bool              `help:"Also revoke the token. Anything else that uses it stops working."`
	Yes       bool              `short:"y" help:"Do not ask. The token is revoked only with --revoke."`
	NoBrowser bool              `help:"Do not open a browser. Visit the URL on any machine, and paste the address that it redirects to."`
	Scopes    session.ScopeList `placeholder:"A,B" help:"Limit the browser login to these APIs."`
	Portable  bool              `help:"Write the profile so that it also works on other machines that share the config file."`
}

func (*patReplaceCommand) Examples() string {
	return "dbx-credential pat replace dev\n# In a script\ndbx-credential pat replace dev --revoke --yes"
}

func (c *patReplaceCommand) Run(ctx context.Context, s *session.Session) error {
	name, err := c.profile(ctx, s)
	if err != nil {
		return err
	}
	operator := session.Operator{Session: s, Yes: c.Yes}
	if c.Revoke && !c.Yes && !operator.CanBeAsked() {
		cause := fault.Settings.Errorf("nothing was changed, as there is no terminal to confirm --revoke on")
		return fault.WithHint(cause, "pass --yes to go ahead")
	}
	s.Machine().WantsPortable = c.Portable
	request := login.Request{Plan: login.Plan{Profile: name, Scopes: string(c.Scopes)}, NoBrowser: c.NoBrowser}
	old, err := operator.Login().ReplacePAT(ctx, request)
	if err != nil || old.Value == "" {
		return err
	}
	isRevoked, err := c.retire(ctx, operator, name, old)
	switch {
	case err != nil && old.IsDead:
		s.Say("The token no longer works, and was not revoked.")
		return nil
	case err != nil && !c.Revoke && fault.KindOf(err) != fault.Cancelled:
		s.Warn(err.Error())
		err = nil
	}
	if !isRevoked {
		s.Say("It is kept on this machine. To put it back into the profile, run: dbx-credential import --undo " +
			printable.ShellWord(name))
	}
	return err
}

func (c *patReplaceCommand) profile(ctx context.Context, s *session.Session) (string, error) {
	if err := s.NameProfile(c.Name); err != nil {
		return "", err
	}
	s.NameProfileOfExec()
	identity, err := s.Identity(ctx)
	if err != nil {
		return "", err
	}
	if token := identity.Settings.Lookup(resolve.Token); token.Layer == resolve.FromEnvironment {
		return "", fault.WithFix(fault.Settings.Errorf("the token comes from %s, and not from a profile", token.Source),
			"unset that variable, and run: dbx-credential login")
	}
	if identity.Settings.Profile == "" {
		return "", fault.WithFix(fault.Settings.Errorf("no profile is chosen"),
			"name one; to list them, run: dbx-credential profiles")
	}
	return identity.Settings.Profile, nil
}

// retire uses the new login, which may list and revoke tokens even if the old one may not.
func (c *patReplaceCommand) retire(
	ctx context.Context, operator session.Operator, name string, old login.OldToken,
) (isRevoked bool, err error) {
	settings, err := resolve.Resolve(resolve.Options{Profile: name, Getenv: config.FileOnly})
	if err != nil {
		return false, err
	}
	issuer := &govern.Observed{Issuer: govern.OwnTokens{Client: operator.API(operator.Source(settings), settings)}}
	err = govern.Retirement{
		Issuer: issuer,
		IDs:    []string{old.ID, api.LikelyIDOf(old.Value)},
		UsedBy: func(id string) ([]string, error) {
			found := operator.Machine().Inspect(ctx, state.Look{Depth: state.Everything})
			return found.ProfilesWithPAT(old.Value, id), found.CheckPATsAreKnown()
		},
		Agrees: func(ctx context.Context) (bool, error) {
			if !operator.CanBeAsked() {
				return c.Revoke, nil
			}
			return operator.Terminal().Confirm(ctx, "Revoke it?")
		},
	}.Run(ctx, governor{operator})
	forgetRevoked(ctx, operator.Session, issuer, plan.ForgetRevoked{Secret: old.Value, Place: config.PlaceOf(settings)})
	return len(issuer.Deleted) > 0, err
}
