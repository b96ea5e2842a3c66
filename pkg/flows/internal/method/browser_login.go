package method

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/callback"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const browserTimeout = 5 * time.Minute

// Authorize logs a person in through the browser (authorization code with PKCE).
func (e *Env) Authorize(ctx context.Context, visit Visit) (got Issued, err error) {
	if forbidden := e.Settings.Lookup("disable_oauth_refresh_token"); forbidden.Value != "" {
		return Issued{}, fault.Settings.Errorf("%s sets %s, but a browser login is its refresh token; remove that setting", forbidden.Source, forbidden.Key)
	}
	if err := e.CheckObeyed(authtype.Named(authtype.Browser)); err != nil {
		return Issued{}, err
	}
	discovering, cancel := context.WithTimeout(ctx, e.Timeout)
	defer cancel()
	at, _, err := e.discover(discovering, true)
	if err != nil {
		return Issued{}, err
	}
	state, verifier := rand.Text(), oauth2.GenerateVerifier()
	listener, err := callback.Listen(ctx, e.get(resolve.CallbackPort), state)
	if err != nil {
		return Issued{}, err
	}
	defer func() { listener.Finish(e.Host.Name(), err) }()

	config := e.browserConfig(at)
	config.RedirectURL = listener.RedirectURL()
	code, err := awaitCode(ctx, listener, visit, config.AuthCodeURL(state, oauth2.S256ChallengeOption(verifier)))
	if err != nil {
		return Issued{}, err
	}
	exchanging, cancel := context.WithTimeout(ctx, e.Timeout)
	defer cancel()
	started := time.Now()
	got, err = e.grantToken(exchanging, web.Policy{}, func(ctx context.Context) (*oauth2.Token, error) {
		return config.Exchange(ctx, code, oauth2.VerifierOption(verifier), oauth2.SetAuthURLParam("scope", strings.Join(config.Scopes, " ")))
	})
	if err != nil {
		return Issued{}, web.Advise(err, "start the login again", web.DeadGrant)
	}
	if got.RefreshToken == "" {
		return Issued{}, fmt.Errorf("%s gave no refresh token; allow the OAuth app the scope offline_access", e.Host.Name())
	}
	return e.Check(got, started)
}

func awaitCode(ctx context.Context, listener *callback.Listener, visit Visit, address string) (string, error) {
	timeout := fault.LoginNeeded.Errorf("the browser login was not finished within %s; start it again", browserTimeout)
	ctx, stopTimer := context.WithTimeoutCause(ctx, browserTimeout, timeout)
	defer stopTimer()
	ctx, cancel := context.WithCancelCause(ctx)
	visited := make(chan struct{})
	go func() {
		defer close(visited)
		if err := visit(ctx, address, listener.Submit); err != nil {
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

// Visit sends a person to an address; see flows.Prompt.
type Visit func(ctx context.Context, address string, submit func(ended string) error) error
