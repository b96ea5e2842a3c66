package method

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const (
	builtInClient = "databricks-cli"
	// interruptGrace is how long a refresh that is under way may go on after Ctrl-C.
	interruptGrace = 10 * time.Second
)

func init() {
	implement(authtype.Browser, Method{
		Assess:      assessBrowser,
		Prepare:     prepareBrowser,
		CheckOwner:  (*Env).checkOfficialCLI,
		LoginClient: func(e *Env) (string, string) { return e.browserClient(), strings.Join(e.browserScopes(), ",") },
	})
}

func assessBrowser(survey Survey) Assessment {
	switch {
	case survey.HasLogin():
		return Assessment{Readiness: Complete, Reason: "a stored login", Stored: true}
	case survey.Host.String() == "":
		return Assessment{Reason: "no host is set", NeedsLogin: true}
	case survey.get(resolve.GroupID) != "":
		// The Databricks CLI's login would have all the rights of its owner.
		return Assessment{
			Reason:     "none is stored for the role of group " + survey.get(resolve.GroupID),
			NeedsLogin: true,
		}
	case survey.Getenv(officialcli.BorrowingVariable) == officialcli.KnownEmpty:
		return Assessment{Reason: "none is stored, and the Databricks CLI has none either", NeedsLogin: true}
	case survey.Getenv(officialcli.BorrowingVariable) != "":
		return Assessment{
			Reason:     "none is stored, and the databricks on PATH leads back to this program",
			NeedsLogin: true,
		}
	case survey.get(resolve.Resources) != "" && survey.get(authtype.IDKey) != "":
		// We may have made the CLI's login, before the profile had these.
		return Assessment{Reason: "none is stored for its resources", NeedsLogin: true}
	case survey.browserClient() != builtInClient:
		return Assessment{Reason: "none is stored for its OAuth app", NeedsLogin: true}
	}
	return Assessment{Readiness: External, Reason: "no login is stored here, but the Databricks CLI may have one"}
}

func prepareBrowser(e *Env, request Request) (Grant, error) {
	if !request.Stored {
		return e.borrowFromOfficialCLI(request), nil
	}
	return Grant{Rotates: true, Mint: func(ctx context.Context, refreshToken string) (Issued, error) {
		got, err := e.withEndpoints(ctx, func(at endpoints) (Issued, error) { return e.refresh(ctx, at, refreshToken) })
		return got, web.Advise(err, "the login is kept; if this continues, run: "+e.LoginCommand(),
			web.BadClient, web.DeadToken, web.ScopeNotAssigned)
	}}, nil
}

// refresh spends a refresh token. Only the reply holds its successor, so the request gets a
// fair time even if waiting used up the deadline, and is not dropped at once when ctx is cancelled.
func (e *Env) refresh(ctx context.Context, at endpoints, refreshToken string) (Issued, error) {
	if errors.Is(ctx.Err(), context.Canceled) {
		return Issued{}, ctx.Err()
	}
	deadline, _ := ctx.Deadline()
	if earliest := time.Now().Add(min(interruptGrace, e.Timeout/3)); deadline.Before(earliest) {
		deadline = earliest
	}
	detached, cancel := context.WithDeadline(context.WithoutCancel(ctx), deadline)
	defer cancel()
	interrupted := make(chan struct{})
	defer context.AfterFunc(ctx, func() {
		if errors.Is(ctx.Err(), context.Canceled) {
			close(interrupted)
			e.Warn("finishing the renewal first, so that the login is not lost")
			time.AfterFunc(interruptGrace, cancel)
		}
	})()
	return e.grantToken(detached, web.Policy{Stop: interrupted}, func(ctx context.Context) (*oauth2.Token, error) {
		return e.browserConfig(at).TokenSource(ctx, &oauth2.Token{RefreshToken: refreshToken}).Token()
	})
}

// browserClient is client_id only under auth_type = databricks-cli. Elsewhere, or beside a secret in
// the environment, that is a principal.
func (e *Env) browserClient() string {
	inEnvironment := func(key resolve.Key) bool { return e.Settings.Lookup(key).Layer == resolve.FromEnvironment }
	if isPrincipal := inEnvironment(resolve.ClientID) &&
		inEnvironment(resolve.ClientSecret); e.get(resolve.AuthType) == authtype.Browser && !isPrincipal {
		return cmp.Or(e.get(resolve.ClientID), builtInClient)
	}
	return builtInClient
}

func (e *Env) browserScopes() []string {
	scopes := append(e.scopes(), "offline_access")
	slices.Sort(scopes)
	return slices.Compact(scopes)
}

func (e *Env) browserConfig(at endpoints) *oauth2.Config {
	return &oauth2.Config{
		ClientID: e.browserClient(),
		Scopes:   e.browserScopes(),
		// With no AuthStyle the library repeats a failed request, and would spend a code twice.
		Endpoint: oauth2.Endpoint{AuthURL: at.Authorize, TokenURL: at.Token, AuthStyle: oauth2.AuthStyleInParams},
	}
}

// Revoke ends a browser login at the server (RFC 7009). It does nothing, and returns false, unless
// discovery has listed an endpoint for that.
func (e *Env) Revoke(ctx context.Context, client string, secret func() (string, error)) (bool, error) {
	known, _ := Recall[endpoints](ctx, e, e.endpointsKey())
	if known.Revoke == "" {
		return false, nil
	}
	refreshToken, err := secret()
	if err != nil {
		return false, err
	}
	ctx, cancel := context.WithTimeout(ctx, e.Timeout)
	defer cancel()
	reply, err := e.postForm(ctx, known.Revoke, url.Values{
		"token":           {refreshToken},
		"token_type_hint": {"refresh_token"},
		"client_id":       {client},
	}, nil, web.Policy{})
	if err == nil {
		err = reply.Err()
	}
	return err == nil, err
}
