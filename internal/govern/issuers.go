package govern

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// fewTokens is how many are looked up one by one. For more, one list is quicker.
const fewTokens = 20

// OwnTokens is the [Issuer] of the caller's PATs.
type OwnTokens struct{ *api.Client }

// Terms implements [Issuer].
func (o OwnTokens) Terms() Terms {
	profile := ""
	if o.Settings.Profile != "" {
		profile = " --profile " + printable.ShellWord(o.Settings.Profile)
	}
	return Terms{"token", "at " + o.Host(), "Revoke", "Revoked", "pat list" + profile, "pat revoke" + profile}
}

// List implements [Issuer].
func (o OwnTokens) List(ctx context.Context) (all []Secret, err error) {
	own, err := o.OwnTokens(ctx)
	for _, token := range own {
		all = append(all, fromToken(token))
	}
	return all, err
}

// Create implements [Issuer].
func (o OwnTokens) Create(ctx context.Context, spec Spec) (Secret, error) {
	return createToken(ctx, o.Client, spec, "")
}

// Delete implements [Issuer].
func (o OwnTokens) Delete(ctx context.Context, id string) error { return o.RevokeOwnToken(ctx, id) }

// ManagedTokens is an admin's [Issuer]. It lists the PATs with these IDs, and creates them for Owner.
type ManagedTokens struct {
	*api.Client
	IDs   []string
	Owner api.Resource
}

// Terms implements [Issuer].
func (m ManagedTokens) Terms() Terms {
	terms := Terms{"token", "at " + m.Host(), "Revoke", "Revoked", "admin tokens list", "admin tokens revoke"}
	if m.Owner.ID != "" {
		terms.Whose += " for " + m.Owner.Label()
	}
	return terms
}

// List implements [Issuer].
func (m ManagedTokens) List(ctx context.Context) (known []Secret, err error) {
	if len(m.IDs) > fewTokens {
		sorted := slices.Sorted(slices.Values(m.IDs))
		err = m.EachToken(ctx, "", "", func(token api.TokenInfo) {
			if _, wanted := slices.BinarySearch(sorted, token.ID); wanted {
				known = append(known, fromToken(token))
			}
		})
		return known, err
	}
	for _, id := range m.IDs {
		switch token, err := m.Token(ctx, id); {
		case err == nil:
			known = append(known, fromToken(token))
		case !api.IsNotFound(err):
			return nil, err
		}
	}
	return known, nil
}

// Create implements [Issuer].
func (m ManagedTokens) Create(ctx context.Context, spec Spec) (Secret, error) {
	return createToken(ctx, m.Client, spec, m.Owner.ApplicationID)
}

// Delete implements [Issuer].
func (m ManagedTokens) Delete(ctx context.Context, id string) error { return m.RevokeToken(ctx, id) }

func createToken(ctx context.Context, client *api.Client, spec Spec, onBehalfOf string) (Secret, error) {
	token, err := client.CreateToken(ctx, api.TokenSpec{
		Comment:         cmp.Or(spec.Comment, "made by dbx-credential"),
		LifetimeSeconds: int64(max(spec.Lifetime, 0) / time.Second),
		Scopes:          spec.Scopes,
		ApplicationID:   onBehalfOf,
	})
	secret := fromToken(token.Info)
	secret.Value = token.Value
	return secret, err
}

func fromToken(t api.TokenInfo) Secret {
	secret := Secret{
		ID:      t.ID,
		Comment: t.Comment,
		Scopes:  t.ScopesInForce(),
		Created: t.Created.Time(),
		Expiry:  t.Expiry.Time(),
	}
	whose := ""
	if t.Creator != "" {
		whose = ", by " + t.Creator
	}
	secret.Label = fmt.Sprintf("%s (%q%s, created %s, expires %s)",
		t.ID, t.Comment, whose, ui.Time(secret.Created), ui.Time(secret.Expiry))
	return secret
}

// OAuthSecrets is the [Issuer] of a service principal's secrets.
type OAuthSecrets struct {
	*api.Client
	Owner api.Resource
}

// Terms implements [Issuer].
func (o OAuthSecrets) Terms() Terms {
	id := string(o.Owner.ID)
	return Terms{
		"secret",
		"of " + o.Owner.Label(),
		"Delete",
		"Deleted",
		"admin secret list " + id,
		"admin secret delete " + id,
	}
}

// List implements [Issuer].
func (o OAuthSecrets) List(ctx context.Context) (all []Secret, err error) {
	secrets, err := o.Secrets(ctx, o.Owner)
	for _, secret := range secrets {
		all = append(all, fromOAuthSecret(secret))
	}
	return all, err
}

// CheckRoom fails if the principal can have no further secret.
func (o OAuthSecrets) CheckRoom(ctx context.Context) error {
	secrets, err := o.Secrets(ctx, o.Owner)
	if len(secrets) >= api.MaxSecrets {
		return fault.WithFix(fault.Failed.Errorf("%s has %d secrets, the most that it may have",
			o.Owner.Label(), len(secrets)),
			"delete one first; see: dbx-credential %s", o.Terms().ListCommand)
	}
	return err
}

// Create implements [Issuer].
func (o OAuthSecrets) Create(ctx context.Context, spec Spec) (Secret, error) {
	secret, err := o.CreateSecret(ctx, o.Owner, int64(spec.Lifetime/time.Second), spec.Scopes)
	return fromOAuthSecret(secret), err
}

// Delete implements [Issuer].
func (o OAuthSecrets) Delete(ctx context.Context, id string) error {
	return o.DeleteSecret(ctx, o.Owner, id)
}

// Verify proves that the host takes a secret, and keeps nothing.
func (o OAuthSecrets) Verify(ctx context.Context, secret Secret) (err error) {
	var settings resolve.Settings
	for _, setting := range []resolve.Setting{
		{Key: resolve.Host, Value: o.Host()},
		{Key: resolve.AccountID, Value: o.Settings.Get(resolve.AccountID)},
		{Key: resolve.ClientID, Value: o.Owner.ApplicationID},
		{Key: resolve.ClientSecret, Value: secret.Value},
		{Key: resolve.Scopes, Value: strings.Join(secret.Scopes, ",")},
	} {
		if settings, err = settings.With(setting.Key, setting.Value); err != nil {
			return err
		}
	}
	_, err = flows.New(settings, flows.Options{Timeout: o.Patience.Answer, Debug: o.Web.Debug}).Token(ctx,
		flows.Request{})
	return err
}

func fromOAuthSecret(s api.Secret) Secret {
	secret := Secret{
		ID:      s.ID,
		Value:   s.Value,
		Scopes:  s.Scopes,
		Created: time.Time(s.Created),
		Expiry:  time.Time(s.Expiry),
	}
	secret.Label = fmt.Sprintf("%s (created %s, expires %s)", s.ID, ui.Time(secret.Created), ui.Time(secret.Expiry))
	return secret
}
