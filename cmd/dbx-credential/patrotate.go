package main

import (
	"cmp"
	"context"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

type patRotateCommand struct {
	OldID    string       `placeholder:"ID" help:"The token in use, if its ID was not saved with it."`
	Comment  string       `placeholder:"TEXT" help:"What the token is for. The default is the old one's comment."`
	Lifetime cli.Lifetime `placeholder:"30d" help:"How long it lasts. The default is the old one's lifetime, or 30d if that never expired."`
	Save     string       `placeholder:"PROFILE" help:"Profile for the new token, if the old one comes from the environment."`
	consent
}

func (*patRotateCommand) Examples() string {
	return "dbx-credential pat rotate --profile legacy\n# From cron\ndbx-credential pat rotate --profile legacy --lifetime 14d --yes"
}

func (c *patRotateCommand) Run(ctx context.Context, s *session.Session) error {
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
	rotation := govern.Rotation{
		Issuer: govern.OwnTokens{Client: client}, GivenID: c.OldID, LikelyID: client.LikelyTokenID(), Profile: profile, Logins: storedLogins(s),
		Successor: func(old govern.Secret) (govern.Spec, govern.Destination) {
			spec := govern.Spec{Comment: cmp.Or(c.Comment, old.Comment), Lifetime: cmp.Or(time.Duration(c.Lifetime), old.Lifetime(), time.Duration(defaultTokenLifetime))}
			return spec, delivery(s, profileAt(client, profile, authtype.PAT), false)
		},
	}
	if report.Login != nil {
		rotation.RecordedID = rotation.Logins.SecretID(report.Login.LoginKey)
	}
	return rotation.Run(ctx, c.person(s))
}
