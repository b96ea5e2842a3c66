package flows

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/dbx-credential/dbx-credential/internal/base/callback"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const browserTimeout = 5 * time.Minute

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
	if err := s.checkBrowserSettings(); err != nil {
		return Token{}, "", err
	}
	discovering, cancel := context.WithTimeout(ctx, s.options.Timeout)
	defer cancel()
	at, _, err := s.discover(discovering, true)
	if err != nil {
		return Token{}, "", err
	}
	state, verifier := rand.Text(), oauth2.GenerateVerifier()
	listener, err := callback.Listen(ctx, s.get(resolve.CallbackPort), state)
	if err != nil {
		return Token{}, "", err
	}
	defer func() { listener.Finish(s.host.Name(), err) }()

	config := s.browserConfig(at)
	config.RedirectURL = listener.RedirectURL()
	code, err := awaitCode(ctx, listener, prompt, config.AuthCodeURL(state, oauth2.S256ChallengeOption(verifier)))
	if err != nil {
		return Token{}, "", err
	}
	exchanging, cancel := context.WithTimeout(ctx, s.options.Timeout)
	defer cancel()
	started := time.Now()
	got, err := s.grantToken(exchanging, web.Policy{}, func(ctx context.Context) (*oauth2.Token, error) {
		return config.Exchange(ctx, code, oauth2.VerifierOption(verifier), oauth2.SetAuthURLParam("scope", strings.Join(config.Scopes, " ")))
	})
	if err != nil {
		return Token{}, "", web.Advise(err, "start the login again", web.DeadGrant)
	}
	if got.refreshToken == "" {
		return Token{}, "", fmt.Errorf("%s gave no refresh token; allow the OAuth app the scope offline_access", s.host.Name())
	}
	checked, err := s.check(got, started)
	return Token{AccessToken: checked.AccessToken, Expiry: checked.Expiry, Method: MethodBrowser, Host: s.host.String()}, got.refreshToken, err
}

func awaitCode(ctx context.Context, listener *callback.Listener, prompt Prompt, address string) (string, error) {
	timeout := fault.LoginNeeded.Errorf("the browser login was not finished within %s; start it again", browserTimeout)
	ctx, stopTimer := context.WithTimeoutCause(ctx, browserTimeout, timeout)
	defer stopTimer()
	ctx, cancel := context.WithCancelCause(ctx)
	visited := make(chan struct{})
	go func() {
		defer close(visited)
		if err := prompt.Visit(ctx, address, listener.Submit); err != nil {
			cancel(err)
		}
	}()
	code, err := listener.Wait(ctx)
	if cause := context.Cause(ctx); errors.Is(err, ctx.Err()) && cause != nil {
		err = cause
	}
	cancel(nil)
	<-visited // The prompt has let go of the terminal.
	return code, err
}

func (s *Source) checkBrowserSettings() error {
	if forbidden := s.settings.Lookup("disable_oauth_refresh_token"); forbidden.Value != "" {
		return fault.Settings.Errorf("%s sets %s, but a browser login is its refresh token; remove that setting", forbidden.Source, forbidden.Key)
	}
	all := methods()
	return s.checkObeyed(all[slices.IndexFunc(all, func(m method) bool { return m.name == MethodBrowser })])
}
