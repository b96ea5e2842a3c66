package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"
)

const patLifetime = 10 * time.Minute

type tokenInfo struct {
	ID      string   `json:"token_id"`
	Comment string   `json:"comment"`
	Scopes  []string `json:"scopes"`
	InForce []string `json:"effective_scopes"`
}

type newToken struct {
	Value string    `json:"token_value"`
	Info  tokenInfo `json:"token_info"`
}

// tokenRequest asks for a PAT with the scope sql.
func (w *workspace) tokenRequest(lifetime time.Duration) []byte {
	w.comment = cmp.Or(w.comment, "dbx-credential live check "+rand.Text())
	return fmt.Appendf(nil, `{"comment":%q,"lifetime_seconds":%d,"scopes":["sql"]}`, w.comment, int(lifetime.Seconds()))
}

// narrowPAT creates it once. Without one, it returns the outcome for the check that has asked.
func (w *workspace) narrowPAT(ctx context.Context) (*newToken, outcome) {
	if !w.mayCreate {
		return nil, needsCreate
	}
	if w.pat == nil {
		// Ctrl-C must not cut this off, or the token could appear after the cleanup.
		pat, got := call[newToken](context.WithoutCancel(ctx), w, "/api/2.0/token/create", w.tokenRequest(patLifetime))
		if got.err != nil {
			return nil, w.failed(got)
		}
		w.pat = &pat
	}
	return w.pat, outcome{}
}

func (w *workspace) ownTokens(ctx context.Context) ([]tokenInfo, answer) {
	type list struct {
		Tokens []tokenInfo `json:"token_infos"`
	}
	listed, got := call[list](ctx, w, "/api/2.0/token/list", nil)
	return listed.Tokens, got
}

func checkPATID(ctx context.Context, w *workspace) outcome {
	value := w.token()
	if !strings.HasPrefix(value, "dapi") {
		pat, missing := w.narrowPAT(ctx)
		if pat == nil {
			return missing
		}
		value = pat.Value
	}
	tokens, got := w.ownTokens(ctx)
	digest := fmt.Sprintf("%x", sha256.Sum256([]byte(value)))
	switch {
	case got.err != nil:
		return w.failed(got)
	case !slices.ContainsFunc(tokens, func(token tokenInfo) bool { return token.ID == digest }):
		return different("no token in the list has that ID")
	}
	return confirmed("")
}

func checkPATScopes(ctx context.Context, w *workspace) outcome {
	pat, missing := w.narrowPAT(ctx)
	if pat == nil {
		return missing
	}
	tokens, got := w.ownTokens(ctx)
	if got.err != nil {
		return w.failed(got)
	}
	at := slices.IndexFunc(tokens, func(token tokenInfo) bool { return token.ID == pat.Info.ID })
	switch {
	case at < 0 || !slices.Equal(tokens[at].Scopes, []string{"sql"}):
		return different("it was given the scope sql, and is not listed with that")
	case tokens[at].InForce == nil:
		return confirmed("there is no field effective_scopes")
	case !slices.Equal(tokens[at].InForce, []string{"sql"}):
		return different("its effective_scopes are: %s", w.censor(strings.Join(tokens[at].InForce, " ")))
	}
	return confirmed("")
}

func (w *workspace) revokeOurTokens(ctx context.Context) error {
	if w.comment == "" {
		return nil
	}
	_ = w.getToken(ctx) // The earlier one may still do.
	tokens, got := w.ownTokens(ctx)
	if got.status == http.StatusForbidden && w.pat == nil {
		return nil // Whoever may not list tokens may not create them.
	}
	err := got.err
	for _, token := range tokens {
		if token.Comment == w.comment {
			_, got := call[struct{}](ctx, w, "/api/2.0/token/delete", fmt.Appendf(nil, `{"token_id":%q}`, token.ID))
			err = cmp.Or(err, got.err)
		}
	}
	if err != nil {
		return fmt.Errorf("a token with the comment %q may be left (%s); find it with: dbx-credential pat list",
			w.comment, w.censor(err.Error()))
	}
	fmt.Fprintln(os.Stderr, "No token of the checks is left.")
	return nil
}
