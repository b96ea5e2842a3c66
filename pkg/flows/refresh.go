package flows

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const (
	builtInClient = "databricks-cli"
	// interruptGrace is how long a refresh that is under way may go on after Ctrl-C.
	interruptGrace = 10 * time.Second
	saveAttempts   = 3
)

func assessBrowser(sel *selection) assessment {
	if login := sel.findLogin(MethodBrowser); login != nil {
		return assessment{readiness: whole, reason: "a stored login", login: login}
	}
	if sel.host.String() == "" {
		return assessment{reason: "no host is set", mendable: true}
	}
	if sel.browserClient() != builtInClient {
		return assessment{reason: "none is stored for its OAuth app", mendable: true}
	}
	return assessment{readiness: borrowable, reason: "none of ours is stored; the Databricks CLI may have one"}
}

func prepareBrowser(s *Source, found assessment, request Request) (grant, error) {
	if found.login == nil {
		return s.borrowFromOfficialCLI(request), nil
	}
	return grant{rotates: true, mint: func(ctx context.Context, refreshToken string) (issued, error) {
		got, err := s.withEndpoints(ctx, func(at endpoints) (issued, error) { return s.refresh(ctx, at, refreshToken) })
		if web.CauseOf(err) == web.DeadGrant {
			if err := s.options.Logins.Remove(context.WithoutCancel(ctx), *found.login); err != nil {
				s.warn("the dead login could not be removed: " + err.Error())
			}
			return issued{}, s.errLoginNeeded("the last one has expired or was revoked")
		}
		if got.refreshToken != "" && got.refreshToken != refreshToken {
			s.saveSuccessor(context.WithoutCancel(ctx), *found.login, got.refreshToken)
		}
		return got, web.Advise(err, "the login is kept; if this goes on, run: "+s.loginCommand(), web.BadClient, web.DeadToken, web.ScopeNotAssigned)
	}}, nil
}

// refresh spends a refresh token. Only the reply holds its successor, so the request gets a
// fair time even if waiting used up the deadline, and is not dropped at once when ctx is cancelled.
func (s *Source) refresh(ctx context.Context, at endpoints, refreshToken string) (issued, error) {
	if errors.Is(ctx.Err(), context.Canceled) {
		return issued{}, ctx.Err()
	}
	deadline, _ := ctx.Deadline()
	if earliest := time.Now().Add(min(interruptGrace, s.options.Timeout/3)); deadline.Before(earliest) {
		deadline = earliest
	}
	detached, cancel := context.WithDeadline(context.WithoutCancel(ctx), deadline)
	defer cancel()
	interrupted := make(chan struct{})
	defer context.AfterFunc(ctx, func() {
		if errors.Is(ctx.Err(), context.Canceled) {
			close(interrupted)
			s.warn("finishing the renewal first, so that the login is not lost")
			time.AfterFunc(interruptGrace, cancel)
		}
	})()
	return s.grantToken(detached, web.Policy{Stop: interrupted}, func(ctx context.Context) (*oauth2.Token, error) {
		return s.browserConfig(at).TokenSource(ctx, &oauth2.Token{RefreshToken: refreshToken}).Token()
	})
}

func (s *Source) saveSuccessor(ctx context.Context, login Login, refreshToken string) {
	var err error
	for attempt := range saveAttempts {
		time.Sleep(time.Duration(attempt) * 200 * time.Millisecond)
		if err = s.options.Logins.ReplaceSecret(ctx, login, refreshToken); err == nil {
			return
		}
	}
	s.warn("the new refresh token could not be saved, so a login will be needed when this token ends: " + err.Error())
}

// browserClient is client_id only under auth_type = databricks-cli. Elsewhere, or beside a secret in
// the environment, that is a principal.
func (s *Source) browserClient() string {
	inEnvironment := func(key resolve.Key) bool { return s.settings.Lookup(key).Layer == resolve.FromEnvironment }
	if isPrincipal := inEnvironment(resolve.ClientID) && inEnvironment(resolve.ClientSecret); s.get(resolve.AuthType) == MethodBrowser && !isPrincipal {
		return cmp.Or(s.get(resolve.ClientID), builtInClient)
	}
	return builtInClient
}

func (s *Source) browserScopes() []string {
	scopes := append(s.scopes(), "offline_access")
	slices.Sort(scopes)
	return slices.Compact(scopes)
}

func joinScopes(scopes []string) string { return strings.Join(scopes, ",") }

func (s *Source) browserConfig(at endpoints) *oauth2.Config {
	return &oauth2.Config{
		ClientID: s.browserClient(),
		Scopes:   s.browserScopes(),
		// With no AuthStyle the library repeats a failed request, and would spend a code twice.
		Endpoint: oauth2.Endpoint{AuthURL: at.Authorize, TokenURL: at.Token, AuthStyle: oauth2.AuthStyleInParams},
	}
}

// Revoke ends a browser login at the server (RFC 7009). It does nothing, and returns false, unless
// discovery has listed an endpoint for that.
func (s *Source) Revoke(ctx context.Context, login Login) (bool, error) {
	known, _ := recall[endpoints](ctx, s, s.endpointsKey())
	if known.Revoke == "" || login.Method != MethodBrowser || login.Host != s.host.String() || s.options.Logins == nil {
		return false, nil
	}
	refreshToken, err := s.options.Logins.Secret(ctx, login)
	if err != nil {
		return false, err
	}
	ctx, cancel := context.WithTimeout(ctx, s.options.Timeout)
	defer cancel()
	reply, err := s.postForm(ctx, known.Revoke, url.Values{
		"token": {refreshToken}, "token_type_hint": {"refresh_token"}, "client_id": {login.ClientID},
	}, nil, web.Policy{})
	if err == nil {
		err = reply.Err()
	}
	return err == nil, err
}
