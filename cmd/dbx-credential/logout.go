package main

import (
	"context"
	"os"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/client/wrapper"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type logoutCommand struct {
	Name   string `arg:"" optional:"" name:"profile" help:"The profile to log out of. The default is the one in use."`
	All    bool   `xor:"extent" help:"Remove every login."`
	Delete bool   `xor:"extent" help:"Delete the profile too, and undo each setup that uses it."`
	Yes    bool   `short:"y" help:"Do not ask before deleting a personal access token or a client secret."`
}

func (*logoutCommand) Examples() string {
	return "dbx-credential logout dev\ndbx-credential logout old --delete\ndbx-credential logout --all"
}

func (c *logoutCommand) Run(ctx context.Context, s *session.Session) error {
	if err := s.NameProfile(c.Name); err != nil {
		return err
	}
	if c.All && (s.Profile != "" || s.Host != "") {
		return fault.Settings.Errorf("--all is for every profile; drop it, or drop --profile and --host")
	}
	wrapper.RemoveAbandoned()
	profiles := session.Operator{Session: s, Yes: c.Yes}.Profiles()
	if c.All {
		return profiles.LogoutAll(ctx)
	}
	s.NameProfileOfExec()
	// A login can be ended even if its profile is gone or broken, and a broken profile can be deleted.
	identity, unusable := s.Identity(ctx)
	request := plan.LogoutRequest{
		Name:     cfgfile.CanonicalName(s.Profile),
		IsNamed:  s.Profile != "",
		Delete:   c.Delete,
		Unusable: unusable,
	}
	if unusable == nil {
		request.Name = identity.Settings.Profile
		request.CachedUnder = identity.CacheKeys()
	}
	if identity.Settings.AddedRole() != "" {
		request.Role = identity.Settings.Lookup(resolve.GroupID)
	}
	planned, err := profiles.Logout(ctx, request, func() error { return undoSetupsOf(ctx, s, request.Name) })
	if err != nil || c.Delete || unusable != nil {
		return err
	}
	if len(planned.StillLoggedIn) > 0 {
		s.Sayf("Still logged in: %s. Pass --profile, or --all.", cfgfile.ListNames(planned.StillLoggedIn))
	}
	sayWhatRemains(ctx, s, identity)
	return nil
}

func sayWhatRemains(ctx context.Context, s *session.Session, identity *session.Identity) {
	found := s.Machine().InspectFiles()
	profile := found.Profile(config.PlaceOf(identity.Settings))
	health := identity.Health(ctx, found)
	secrets := config.SecretKeys(profile.Lines)
	switch {
	case health.Err == nil && health.Login == nil:
		s.Sayf("This identity still has another credential (%s): %s.", authtype.Label(health.Method), health.Credential)
	case len(secrets) > 0 && profile.HasHookLines():
		s.Sayf("To use the profile's plain-text %s again, run: dbx-credential import --undo %s",
			strings.Join(secrets, " and "), printable.ShellWord(profile.Name()))
	}
}

func hasProfile(name string, getenv func(string) string) bool {
	file, err := cfgfile.Load(getenv)
	return err == nil && file.Has(name)
}

// undoSetupsOf undoes each setup of git, Docker and kubectl that uses a profile.
func undoSetupsOf(ctx context.Context, s *session.Session, name string) error {
	// A setup names a profile of whichever file is in use, so the usual file's may need it still.
	if !cfgfile.IsSame(cfgfile.CurrentID(os.Getenv), "") && hasProfile(name, cfgfile.At("", os.Getenv)) {
		return nil
	}
	_, err := client.RemoveAll(ctx, serverClients(s.ClientEnv()), func(setup client.Setup) bool {
		return setup.Profile == name
	})
	return err
}
