package main

import (
	"cmp"
	"context"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

type patRotateCommand struct {
	OldID    string       `placeholder:"ID" help:"The token in use, if its ID was not saved with it."`
	Comment  string       `placeholder:"TEXT" help:"What the token is for. The default is the old one's comment."`
	Lifetime cli.Lifetime `placeholder:"30d" help:"How long it lasts. The default is the old one's lifetime, or 30d if that never expired."`
	Scopes   []string     `placeholder:"SCOPE" help:"Keep only these of the old one's scopes."`
	Save     string       `placeholder:"PROFILE" help:"Profile for the new token, if the old one comes from the environment."`
	consent
}

func (*patRotateCommand) Examples() string {
	return "dbx-credential pat rotate --profile legacy\n# From cron\ndbx-credential pat rotate --profile legacy --lifetime 14d --yes"
}

func (c *patRotateCommand) Run(ctx context.Context, s *session.Session) error {
	s.NameProfileOfExec()
	identity, err := s.Identity(ctx)
	if err != nil {
		return err
	}
	report, err := identity.Report(ctx, flows.Request{})
	if err != nil {
		return err
	}
	profile, err := govern.ProfileForNewPAT(identity.Settings, report.Method, c.Save)
	if err != nil {
		return err
	}
	client, err := identity.WorkspaceAPI(ctx)
	if err != nil {
		return err
	}
	to := delivery(s, profileAt(client, profile, authtype.PAT), false)
	to.IsRotation = true
	issuer := &govern.Observed{Issuer: govern.OwnTokens{Client: client}}
	found := s.Machine().InspectFiles()
	rotation := govern.Rotation{
		Issuer:      issuer,
		GivenID:     c.OldID,
		LikelyID:    client.LikelyTokenID(),
		Profile:     profile,
		Logins:      loginsInUse(found),
		NeverWidens: true,
		Successor: func(old govern.Secret) (govern.Spec, govern.Destination) {
			lifetime := cmp.Or(time.Duration(c.Lifetime), old.Lifetime(), time.Duration(defaultTokenLifetime))
			return govern.Spec{Comment: cmp.Or(c.Comment, old.Comment), Lifetime: lifetime, Scopes: c.Scopes}, to
		},
	}
	if stored := identity.Health(ctx, found).Login; stored != nil {
		rotation.RecordedID = stored.SecretID
	}
	err = rotation.Run(ctx, c.person(s))
	revoked := plan.ForgetRevoked{Place: config.Place{File: found.Current().ID, Profile: profile}}
	// The ID of the revoked token may be only the user's word, so the host is asked whether it was this one.
	if earlier := to.Replaced(); len(issuer.Deleted) > 0 && earlier != "" && rotation.RecordedID == "" {
		if issuer.Deleted[0] == rotation.LikelyID || s.IsRefused(ctx, identity.Settings, earlier) {
			revoked.Secret = earlier
		}
	}
	forgetRevoked(ctx, s, issuer, revoked)
	return err
}
