package session

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/manage"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// TryCLILogin finds out whether the second login that the official CLI has for a profile still works. It
// reports whether the state is out of date now.
func (s *Session) TryCLILogin(ctx context.Context, profile *state.Profile, mustRenew bool) bool {
	trial := manage.CLITrial{MustRenew: mustRenew, IsRefused: s.IsRefused}
	return s.Operator().Profiles().TryCLILogin(ctx, profile, trial)
}

// IsRefused reports whether the host of an identity says that a token has expired or was revoked.
func (s *Session) IsRefused(ctx context.Context, identity resolve.Settings, token string) bool {
	settings, err := resolve.Settings{}.With(resolve.Token, token)
	for _, key := range []resolve.Key{resolve.Host, resolve.AccountID, resolve.WorkspaceID} {
		if err == nil {
			settings, err = settings.With(key, identity.Get(key))
		}
	}
	if err == nil {
		options := flows.Options{Timeout: s.Patience, Debug: s.Trace, Notes: s.Store.Notes(), Getenv: config.FileOnly}
		_, err = s.API(flows.New(settings, options), settings).WhoAmI(web.FailFast(ctx))
	}
	return web.CauseOf(err) == web.DeadToken
}
