package main

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const defaultSecretLifetime = cli.Lifetime(90 * 24 * time.Hour)

type secretFlags struct {
	principalArgument
	Lifetime cli.Lifetime `placeholder:"90d" help:"How long it lasts. The default is 90d."`
	Scopes   []string     `placeholder:"SCOPE" help:"Limit it to these APIs. A rotation keeps the old one's by default."`
	Save     string       `placeholder:"PROFILE" help:"Put it in the keyring for this profile, and print no secret."`
	SaveHost string       `placeholder:"URL" help:"Host of a new profile, if not the one that you are calling: a workspace of the account."`
	JSON     bool         `help:"Print its ID, value and expiry as JSON."`
	consent
}

// Validate is how kong checks the flags, before any request.
func (f secretFlags) Validate() error {
	switch {
	case f.Lifetime == cli.Endless:
		return fault.Settings.Errorf("an OAuth secret always expires; give a --lifetime of up to 730d")
	case f.SaveHost != "" && f.Save == "":
		return fault.Settings.Errorf("--save-host needs --save PROFILE")
	}
	return nil
}

// savedProfile is empty unless --save names a profile that exists.
func (f secretFlags) savedProfile() (settings resolve.Settings) {
	if f.Save != "" {
		settings, _ = resolve.Resolve(resolve.Options{Profile: cfgfile.CanonicalName(f.Save)})
	}
	return settings
}

func (f secretFlags) issuer(ctx context.Context, s *session.Session) (govern.OAuthSecrets, error) {
	issuer, err := f.secrets(ctx, s)
	if err == nil {
		err = issuer.CheckRoom(ctx)
	}
	return issuer, err
}

// order says what to create, and where it goes. A profile that is already this principal's keeps its host.
func (f secretFlags) order(s *session.Session, issuer govern.OAuthSecrets, scopes []string) (govern.Spec, *govern.Delivery) {
	to := profileAt(issuer.Client, f.Save, authtype.M2M)
	saved := f.savedProfile()
	if f.SaveHost != "" || saved.Get(resolve.ClientID) == issuer.Owner.ApplicationID && saved.Get(resolve.Host) != "" {
		to.Host = f.SaveHost
		to.AccountID = ""
		to.WorkspaceID = ""
	}
	if f.Scopes != nil {
		scopes = f.Scopes
	}
	// A limited secret gets no token for the default, all-apis.
	if to.ClientID = issuer.Owner.ApplicationID; saved.Get(resolve.Scopes) == "" || f.Scopes != nil {
		to.Scopes = strings.Join(api.Narrowing(scopes), ",")
	}
	way := delivery(s, to, f.JSON)
	printSecret := way.Print
	way.Print = func(secret govern.Secret) error {
		s.Say("The client ID is " + to.ClientID + ".")
		return printSecret(secret)
	}
	return govern.Spec{Lifetime: time.Duration(cmp.Or(f.Lifetime, defaultSecretLifetime)), Scopes: scopes}, way
}

type secretCreateCommand struct{ secretFlags }

func (*secretCreateCommand) Examples() string {
	return "dbx-credential admin secret create etl --save etl --scopes sql,jobs\n" +
		"# From the account, for one of its workspaces\ndbx-credential admin secret create etl -p account --save etl --save-host https://acme.cloud.databricks.com"
}

func (c *secretCreateCommand) Run(ctx context.Context, s *session.Session) error {
	issuer, err := c.issuer(ctx, s)
	if err != nil {
		return err
	}
	spec, to := c.order(s, issuer, nil)
	return govern.Create(ctx, c.person(s), issuer, spec, to)
}

type secretRotateCommand struct {
	secretFlags
	OldID string `placeholder:"ID" help:"The secret to delete, if its ID was not saved with the profile."`
}

func (*secretRotateCommand) Examples() string {
	return "dbx-credential admin secret rotate etl --save etl"
}

func (c *secretRotateCommand) Run(ctx context.Context, s *session.Session) error {
	issuer, err := c.issuer(ctx, s)
	if err != nil {
		return err
	}
	saved := c.savedProfile()
	observed := &govern.Observed{Issuer: issuer}
	found := s.Machine().InspectFiles()
	rotation := govern.Rotation{
		Issuer: observed, GivenID: c.OldID, Profile: saved.Profile, Logins: loginsInUse(found),
		Successor: func(old govern.Secret) (govern.Spec, govern.Destination) {
			spec, to := c.order(s, issuer, old.Scopes)
			to.Verify = issuer.Verify
			to.IsRotation = true
			return spec, to
		},
	}
	if stored := found.Named(saved.Profile).Login; stored != nil && stored.ClientID == issuer.Owner.ApplicationID {
		rotation.RecordedID = stored.SecretID
	}
	err = rotation.Run(ctx, c.person(s))
	forgetRevoked(ctx, s, observed, plan.ForgetRevoked{})
	return err
}
