package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type patRotateCommand struct {
	OldID    string       `placeholder:"ID" help:"The token in use, if its ID was not saved with it."`
	Comment  string       `placeholder:"TEXT" help:"What the token is for. The default is the old one's comment."`
	Lifetime cli.Lifetime `placeholder:"30d" help:"How long it lasts. The default is the old one's lifetime, or 30d if that had no end."`
	Save     string       `placeholder:"PROFILE" help:"Profile for the new token, if the old one comes from the environment."`
	consent
}

func (*patRotateCommand) Examples() string {
	return "dbx-credential pat rotate --profile legacy\n# From cron\ndbx-credential pat rotate --profile legacy --lifetime 14d --yes"
}

// Run creates, verifies and saves the new token, and only then revokes the old one.
func (c *patRotateCommand) Run(ctx context.Context, s *session.Session) error {
	identity, err := s.Identity(ctx)
	if err != nil {
		return err
	}
	profile, recorded, err := c.inUse(ctx, s, identity)
	if err != nil {
		return err
	}
	client, err := identity.WorkspaceAPI(ctx)
	if err != nil {
		return err
	}
	old, err := c.oldToken(ctx, s, client, recorded)
	if err != nil {
		return err
	}
	successor := tokenFlags{Comment: cmp.Or(c.Comment, old.Comment), Lifetime: c.Lifetime, Scopes: old.Scopes, Save: profile, consent: c.consent}
	if successor.Lifetime == 0 && old.Expiry > old.Created && old.Created > 0 {
		successor.Lifetime = cli.Lifetime(max(time.Minute, old.Expiry.Time().Sub(old.Created.Time()).Round(time.Minute)))
	}
	then := plan{destroys: true, lines: []string{"Then revoke " + describeToken(old) + ". Every copy of it stops working."}}
	then.add(profilesUsing(s, old.ID, profile)...)
	if created, err := successor.create(ctx, s, client, "", then); !created {
		return err
	}
	if err := client.RevokeOwnToken(ctx, old.ID); err != nil {
		return fmt.Errorf("the new token is saved, but the old one may still be valid: %w\nrun: dbx-credential pat revoke %s --profile %s",
			err, printable.ShellWord(old.ID), printable.ShellWord(profile))
	}
	s.Sayf("Revoked the old token %s.", old.ID)
	return nil
}

// inUse returns the profile that gets the new token, and the ID of the old one if that is known.
func (c *patRotateCommand) inUse(ctx context.Context, s *session.Session, identity *session.Identity) (profile, id string, err error) {
	report, err := identity.Report(ctx, flows.Request{})
	switch {
	case err != nil:
		return "", "", err
	case report.Method != flows.MethodPAT:
		return "", "", fault.Settings.Errorf("this identity uses %s, and has no personal access token to rotate; pass --profile with one that has", report.Method)
	case identity.Settings.Lookup(resolve.Token).Layer == resolve.FromEnvironment:
		if c.Save == "" {
			err = fault.Settings.Errorf("the token comes from DATABRICKS_TOKEN, which cannot be changed from here; pass --save PROFILE for the new one")
		}
		return c.Save, "", err
	case c.Save != "" && c.Save != identity.Settings.Profile:
		return "", "", fault.Settings.Errorf("profile %q would be left with a revoked token; drop --save", identity.Settings.Profile)
	case report.Login != nil:
		id = recordedID(s, report.Login.LoginKey)
	}
	return identity.Settings.Profile, id, nil
}

func (c *patRotateCommand) oldToken(ctx context.Context, s *session.Session, client *api.Client, recorded string) (api.TokenInfo, error) {
	own, err := client.OwnTokens(ctx)
	if err != nil {
		return api.TokenInfo{}, err
	}
	among := make([]predecessor, len(own))
	for i, token := range own {
		among[i] = predecessor{token.ID, describeToken(token)}
	}
	at, err := choosePredecessor(ctx, s, among, recorded, c.OldID, "pat list")
	if err != nil {
		return api.TokenInfo{}, err
	}
	return own[at], nil
}
