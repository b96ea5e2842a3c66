package flows

import (
	"context"

	"github.com/dbx-credential/dbx-credential/pkg/flows/internal/method"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Prompt is the person's side of a browser login.
type Prompt interface {
	// Visit sends the person to address, and returns when ctx ends; an error ends the login sooner.
	// If the browser cannot reach this machine, Visit may give submit the address that it ended on.
	// That fails, and the login goes on, if the address does not belong to this login.
	Visit(ctx context.Context, address string, submit func(ended string) error) error
}

// Authorize logs a person in through the browser (authorization code with PKCE). It stores nothing:
// the caller keeps the refresh token, as the secret of a login with key LoginKey(MethodBrowser).
func (s *Source) Authorize(ctx context.Context, prompt Prompt) (token Token, refreshToken string, err error) {
	got, err := s.env.Authorize(ctx, prompt.Visit)
	if err != nil {
		return Token{}, "", err
	}
	return Token{
		AccessToken: got.AccessToken,
		Expiry:      got.Expiry,
		Method:      MethodBrowser,
		Host:        s.env.Host.String(),
	}, got.RefreshToken, nil
}

// Discovery says how a login with no host goes.
type Discovery struct {
	// Account lets the person pick an account, and not a workspace.
	Account bool
	// Confirm is asked before the code goes to a host outside Databricks' own domains. An error, or
	// a nil Confirm, ends the login.
	Confirm func(ctx context.Context, host string) error
}

// Discovered is the outcome of [Source.Discover].
type Discovered struct {
	// Token has the host that the person picked.
	Token        Token
	RefreshToken string
	// AccountID is set if the login is at the level of an account.
	AccountID string
}

// Discover is [Source.Authorize] for settings with no host: the person picks one in the browser.
func (s *Source) Discover(ctx context.Context, prompt Prompt, how Discovery) (Discovered, error) {
	got, issuer, err := s.env.Discover(ctx, prompt.Visit, how.Account, how.Confirm)
	if err != nil {
		return Discovered{}, err
	}
	token := Token{AccessToken: got.AccessToken, Expiry: got.Expiry, Method: MethodBrowser, Host: issuer.Host.String()}
	return Discovered{Token: token, RefreshToken: got.RefreshToken, AccountID: issuer.AccountID}, nil
}

// Revoke ends a browser login at the server (RFC 7009). It does nothing, and returns false, unless
// discovery has listed an endpoint for that.
func (s *Source) Revoke(ctx context.Context, login Login) (bool, error) {
	if !method.Named(login.Method).UsesBrowser() || login.Host != s.env.Host.String() || s.options.Logins == nil {
		return false, nil
	}
	return s.env.Revoke(ctx, login.ClientID, func() (string, error) { return s.options.Logins.Secret(ctx, login) })
}

// LoginKey returns the key under which a login of this identity by a method is stored.
func (s *Source) LoginKey(name string) LoginKey {
	key := LoginKey{Profile: s.settings.Profile, File: s.settings.File, Host: s.settings.Location(), Method: name}
	switch m := method.Named(name); {
	case m.LoginClient != nil:
		key.ClientID, key.Scopes = m.LoginClient(s.env)
		key.GroupID = s.get(resolve.GroupID)
		key.Resources = s.get(resolve.Resources)
	case m.Login != nil:
		key.ClientID = s.get(resolve.Key(m.Client))
	}
	return key
}
