package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const defaultSecretLifetime = cli.Lifetime(90 * 24 * time.Hour)

type secretFlags struct {
	principalArgument
	Lifetime cli.Lifetime `placeholder:"90d" help:"How long it lasts. The default is 90d."`
	Save     string       `placeholder:"PROFILE" help:"Put it in the keyring for this profile, and print no secret."`
	SaveHost string       `placeholder:"URL" help:"Host of a new profile, if not the one that you are calling: a workspace of the account."`
	JSON     bool         `help:"Print its ID, value and expiry as JSON."`
	consent

	scopes []string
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

// destination is the profile of --save. One that is already this principal's keeps its host.
func (f secretFlags) destination(h secretHolder) login.Plan {
	to := login.Plan{Profile: f.Save, Host: f.SaveHost, Method: flows.MethodM2M, ClientID: h.principal.ApplicationID}
	existing := f.savedProfile()
	// A limited secret gets no token for the default, all-apis.
	if existing.Get(resolve.Scopes) == "" {
		to.Scopes = strings.Join(f.scopes, ",")
	}
	if to.Host == "" && (existing.Get(resolve.ClientID) != to.ClientID || existing.Get(resolve.Host) == "") {
		to.Host, to.AccountID, to.WorkspaceID = h.client.Host(), h.client.Settings.Get(resolve.AccountID), h.client.Settings.Get(resolve.WorkspaceID)
	}
	return to
}

// savedProfile is empty unless --save names a profile that exists.
func (f secretFlags) savedProfile() (settings resolve.Settings) {
	if f.Save != "" {
		settings, _ = resolve.Resolve(resolve.Options{Profile: cfgfile.CanonicalName(f.Save)})
	}
	return settings
}

// create makes a secret and hands it over, after any further steps in the plan have been agreed to.
func (f secretFlags) create(ctx context.Context, s *session.Session, h secretHolder, then plan) (created bool, err error) {
	if len(h.secrets) >= api.MaxSecrets {
		return false, fault.Failed.Errorf("%s has %d secrets, the most that it may have\ndelete one first; see: dbx-credential %s",
			describePrincipal(h.principal), len(h.secrets), h.lookup())
	}
	lifetime := cmp.Or(f.Lifetime, defaultSecretLifetime)
	p := plan{lines: []string{fmt.Sprintf("Create a secret for %s that %s.", describePrincipal(h.principal), lifetime)}, destroys: then.destroys}
	way, err := prepareHandover(ctx, s, f.destination(h), f.JSON, &p)
	if err != nil {
		return false, err
	}
	p.add(then.lines...)
	if allowed, err := f.allows(ctx, s, p); !allowed {
		return false, err
	}
	secret, err := h.client.CreateSecret(ctx, h.principal, lifetime.Seconds(), f.scopes)
	if err != nil {
		return false, err
	}
	fresh := newSecret{
		kind: "secret", id: secret.ID, value: secret.Value, expiry: time.Time(secret.Expiry), wanted: f.scopes, scopes: secret.Scopes,
		withdraw: func(ctx context.Context) error { return h.client.DeleteSecret(ctx, h.principal, secret.ID) },
	}
	if then.destroys {
		fresh.prove = func(ctx context.Context) error { return h.logIn(ctx, s, secret) }
	}
	if err := way.deliver(ctx, s, fresh); err != nil {
		return false, err
	}
	s.Say("Its client ID is " + h.principal.ApplicationID + ".")
	return true, nil
}

// logIn proves that the host takes a secret, and keeps nothing.
func (h secretHolder) logIn(ctx context.Context, s *session.Session, secret api.Secret) (err error) {
	var settings resolve.Settings
	for _, setting := range []resolve.Setting{
		{Key: resolve.Host, Value: h.client.Host()}, {Key: resolve.AccountID, Value: h.client.Settings.Get(resolve.AccountID)},
		{Key: resolve.ClientID, Value: h.principal.ApplicationID}, {Key: resolve.ClientSecret, Value: secret.Value},
		{Key: resolve.Scopes, Value: strings.Join(secret.Scopes, ",")},
	} {
		if settings, err = settings.With(setting.Key, setting.Value); err != nil {
			return err
		}
	}
	_, err = flows.New(settings, flows.Options{Timeout: s.Timeout, Debug: s.Trace}).Token(ctx, flows.Request{})
	return err
}

type secretCreateCommand struct{ secretFlags }

func (*secretCreateCommand) Examples() string {
	return "dbx-credential admin secret create etl --save etl\n" +
		"# From the account, for one of its workspaces\ndbx-credential admin secret create etl -p account --save etl --save-host https://acme.cloud.databricks.com"
}

func (c *secretCreateCommand) Run(ctx context.Context, s *session.Session) error {
	h, err := c.holder(ctx, s)
	if err == nil {
		_, err = c.create(ctx, s, h, plan{})
	}
	return err
}

type secretRotateCommand struct {
	secretFlags
	OldID string `placeholder:"ID" help:"The secret to delete, if its ID was not saved with the profile."`
}

func (*secretRotateCommand) Examples() string {
	return "dbx-credential admin secret rotate etl --save etl"
}

func (c *secretRotateCommand) Run(ctx context.Context, s *session.Session) error {
	h, err := c.holder(ctx, s)
	if err != nil {
		return err
	}
	recorded := ""
	if saved := c.savedProfile(); saved.Get(resolve.ClientID) == h.principal.ApplicationID && saved.Get(resolve.ClientSecret) == "" {
		recorded = recordedID(s, s.Source(saved).LoginKey(flows.MethodM2M))
	}
	among := make([]predecessor, len(h.secrets))
	for i, secret := range h.secrets {
		among[i] = predecessor{secret.ID, describeSecret(secret)}
	}
	at, err := choosePredecessor(ctx, s, among, recorded, c.OldID, h.lookup())
	if err != nil {
		return err
	}
	old := h.secrets[at]
	c.scopes = api.Narrowing(old.Scopes)
	then := plan{destroys: true, lines: []string{"Then delete " + describeSecret(old) + ". Every copy of it stops working."}}
	then.add(profilesUsing(s, old.ID, c.Save)...)
	if created, err := c.create(ctx, s, h, then); !created {
		return err
	}
	if err := h.client.DeleteSecret(ctx, h.principal, old.ID); err != nil {
		return fmt.Errorf("the new secret works, but the old one may still be valid: %w\nrun: dbx-credential admin secret delete %s %s", err, h.principal.ID, old.ID)
	}
	s.Sayf("Deleted the old secret %s.", old.ID)
	return nil
}
