package method

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/callback"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const browserTimeout = 5 * time.Minute

// Authorize logs a person in through the browser (authorization code with PKCE).
func (e *Env) Authorize(ctx context.Context, visit Visit) (Issued, error) {
	if err := e.checkBrowserLogin(); err != nil {
		return Issued{}, err
	}
	discovering, cancel := context.WithTimeout(ctx, e.Timeout)
	defer cancel()
	at, _, err := e.discover(discovering, true)
	if err = cmp.Or(err, e.checkRoleAt(at.Token)); err != nil {
		return Issued{}, err
	}
	return e.authorize(ctx, visit, at.Authorize, func(string) (hosts.Origin, string, error) {
		return e.Host, at.Token, nil
	})
}

func (e *Env) checkBrowserLogin() error {
	if forbidden := e.Settings.Lookup("disable_oauth_refresh_token"); forbidden.Value != "" {
		return fault.WithHint(fault.Settings.Errorf("%s sets %s, but a browser login is its refresh token",
			forbidden.Source, forbidden.Key),
			"remove that setting")
	}
	return e.CheckObeyed(authtype.Named(authtype.Browser))
}

// authorize sends the person to start. redeemAt is given the callback's issuer, and says where the code goes.
func (e *Env) authorize(
	ctx context.Context, visit Visit, start string, redeemAt func(issuer string) (host hosts.Origin, tokenURL string, err error),
) (got Issued, err error) {
	state, verifier := rand.Text(), oauth2.GenerateVerifier()
	listener, err := callback.Listen(ctx, e.get(resolve.CallbackPort), state)
	if err != nil {
		return Issued{}, err
	}
	var host hosts.Origin
	defer func() { listener.Finish(host.Name(), err) }()

	config := e.browserConfig(endpoints{Authorize: start})
	options := []oauth2.AuthCodeOption{oauth2.S256ChallengeOption(verifier)}
	if group := e.get(resolve.GroupID); group != "" {
		options = append(options, oauth2.SetAuthURLParam(assumeGroup, group)) // The refresh token keeps it.
	}
	config.RedirectURL = listener.RedirectURL()
	answer, err := awaitCode(ctx, listener, visit, config.AuthCodeURL(state, options...)+e.resourceParameters())
	if err == nil {
		host, config.Endpoint.TokenURL, err = redeemAt(answer.Issuer)
	}
	if err != nil {
		return Issued{}, err
	}
	exchanging, cancel := context.WithTimeout(ctx, e.Timeout)
	defer cancel()
	started := time.Now()
	got, err = e.grantToken(exchanging, web.Policy{}, func(ctx context.Context) (*oauth2.Token, error) {
		return config.Exchange(ctx, answer.Code,
			oauth2.VerifierOption(verifier), oauth2.SetAuthURLParam("scope", strings.Join(config.Scopes, " ")))
	})
	if err != nil {
		return Issued{}, web.Advise(err, "start the login again", web.DeadGrant)
	}
	if got.RefreshToken == "" {
		return Issued{}, fault.WithHint(fmt.Errorf("%s gave no refresh token", host.Name()),
			"allow the OAuth app the scope offline_access")
	}
	return e.Check(got, started)
}

// resourceParameters adds to a query. The library can send a parameter only once.
func (e *Env) resourceParameters() string {
	if e.get(resolve.Resources) == "" {
		return ""
	}
	return "&" + url.Values{"resource": strings.Split(e.get(resolve.Resources), ",")}.Encode()
}

func awaitCode(ctx context.Context, listener *callback.Listener, visit Visit, address string) (callback.Answer, error) {
	timeout := fault.WithHint(fault.LoginNeeded.Errorf("the browser login was not finished within %s", browserTimeout),
		"start it again")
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
	answer, err := listener.Wait(ctx)
	if cause := context.Cause(ctx); errors.Is(err, ctx.Err()) && cause != nil {
		err = cause
	}
	cancel(nil)
	<-visited // The prompt has let go of the terminal.
	return answer, err
}

// Visit sends a person to an address; see flows.Prompt.
type Visit func(ctx context.Context, address string, submit func(ended string) error) error
