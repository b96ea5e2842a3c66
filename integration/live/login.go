package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

const builtInClient = "databricks-cli"

// separateLogin is a browser login in a temporary home. Nothing that is tried with it can spend the user's own
// refresh token, or touch their keyring and config file.
type separateLogin struct {
	program
	home              string
	user, accessToken string
	// err is why it could not be made.
	err error
	// others are refresh tokens that the program does not have.
	others []string
}

// separateLogin makes it once. Without one, it returns the outcome for the check that has asked.
func (w *workspace) separateLogin(ctx context.Context) (*separateLogin, outcome) {
	if !w.mayCreate {
		return nil, needsCreate
	}
	if w.login == nil {
		w.login = &separateLogin{program: w.product.withoutIdentity()}
		w.login.err = w.login.make(ctx, w)
	}
	if w.login.err != nil {
		return nil, notChecked("the separate login has failed: " + w.censor(w.login.err.Error()))
	}
	return w.login, outcome{}
}

func (l *separateLogin) make(ctx context.Context, w *workspace) (err error) {
	if l.home, err = os.MkdirTemp("", "dbx-live"); err != nil {
		return err
	}
	l.profile = "live"
	l.environment = append(l.environment,
		"HOME="+l.home, "USERPROFILE="+l.home, "DBX_HOME="+filepath.Join(l.home, "store"),
		"DBX_KEYRING=file", "DATABRICKS_AUTH_STORAGE=plaintext", "BROWSER=none")
	args := []string{"login", "--host", w.host, "--no-cli", "--no-browser"}
	if id := w.header.Get(workspaceID); id != "" {
		args = append(args, "--workspace-id", id, "--account-id", w.accountID)
	}
	if err := l.inBrowser(ctx, args...); err != nil {
		return err
	}
	if l.user, err = l.output(ctx, "whoami"); err != nil {
		return err
	}
	w.otherUser = l.user
	l.accessToken, err = l.output(ctx, "token")
	return err
}

// refreshToken reads it from the program's file store.
func (l *separateLogin) refreshToken() string {
	var item struct {
		Data struct{ Logins []struct{ Secret string } }
	}
	paths, _ := filepath.Glob(filepath.Join(l.home, "store", "secrets", "*-browser.json"))
	if len(paths) != 1 || readJSON(paths[0], &item) != nil || len(item.Data.Logins) == 0 {
		return ""
	}
	return item.Data.Logins[0].Secret
}

// cliRefreshToken reads it from the official CLI's file in the temporary home.
func (l *separateLogin) cliRefreshToken() string {
	var cache struct{ Tokens map[string]grant }
	_ = readJSON(filepath.Join(l.home, ".databricks", "token-cache.json"), &cache) // Then there is none.
	return cache.Tokens[l.profile].RefreshToken
}

func readJSON[T any](path string, into *T) error {
	data, err := os.ReadFile(path)
	return cmp.Or(err, json.Unmarshal(data, into))
}

type grant struct {
	RefreshToken string `json:"refresh_token"`
}

// spend renews without the program, as the official CLI would.
func (l *separateLogin) spend(ctx context.Context, w *workspace, refreshToken string) answer {
	form := url.Values{"grant_type": {"refresh_token"}, "client_id": {builtInClient}, "refresh_token": {refreshToken}}
	next, got := postForm[grant](context.WithoutCancel(ctx), cmp.Or(w.endpoints.Token, w.host+"/oidc/v1/token"), form)
	l.others = append(l.others, next.RefreshToken)
	return got
}

func checkRenewal(ctx context.Context, w *workspace) outcome {
	login, missing := w.separateLogin(ctx)
	if login == nil {
		return missing
	}
	renewed, err := login.output(ctx, "token", "--force-refresh")
	if err == nil {
		_, err = login.output(ctx, "whoami")
	}
	switch {
	case err != nil:
		return different("%s", w.censor(err.Error()))
	case renewed == login.accessToken:
		return different("the renewal gave the same token")
	}
	return confirmed("")
}

func checkSecondLogin(ctx context.Context, w *workspace) outcome {
	login, missing := w.separateLogin(ctx)
	if login == nil {
		return missing
	}
	if err := login.inBrowser(ctx, "setup", "cli", "--yes", "--no-browser"); err != nil {
		return notChecked(w.censor(err.Error()))
	}
	if got := login.spend(ctx, w, login.cliRefreshToken()); got.err != nil {
		return w.failed(got)
	}
	if _, err := login.output(ctx, "token", "--force-refresh"); err != nil {
		return different("the first login no longer works: %s", w.censor(err.Error()))
	}
	return confirmed("")
}

// checkRefreshTokenReuse is the last to use the login, as a server may end that when a token comes twice.
func checkRefreshTokenReuse(ctx context.Context, w *workspace) outcome {
	login, missing := w.separateLogin(ctx)
	if login == nil {
		return missing
	}
	first := login.refreshToken()
	if got := login.spend(ctx, w, first); got.err != nil {
		return w.failed(got)
	}
	again := login.spend(ctx, w, first)
	if again.err == nil {
		return different("it has worked twice, which does no harm")
	}
	said := strings.ToLower(again.err.Error())
	if !strings.Contains(said, "invalid_grant") && !strings.Contains(said, "refresh token is invalid") {
		return w.failed(again)
	}
	return confirmed("")
}

// remove accepts a login that was never made.
func (l *separateLogin) remove(ctx context.Context, w *workspace) (err error) {
	if l == nil || l.home == "" {
		return nil
	}
	for _, token := range append(l.others, l.refreshToken(), l.cliRefreshToken()) {
		if token != "" && w.endpoints.Revoke != "" {
			_, got := postForm[struct{}](ctx, w.endpoints.Revoke, url.Values{
				"token":     {token},
				"client_id": {builtInClient},
			})
			if got.err != nil {
				err = fmt.Errorf("the separate login was not revoked: %s", w.censor(got.err.Error()))
			}
		}
	}
	if err = errors.Join(err, os.RemoveAll(l.home)); err == nil {
		fmt.Fprintln(os.Stderr, "The separate login is removed.")
	}
	if w.endpoints.Revoke == "" {
		fmt.Fprintln(os.Stderr,
			"The host cannot revoke a login, so there it lasts until it expires. Nobody has its tokens.")
	}
	return err
}
