package login

import (
	"cmp"
	"context"
	"errors"
	"os"

	"github.com/dbx-credential/dbx-credential/internal/base/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// LacksCLILogin reports whether the official CLI is known to have no login that settings could use.
// The real CLI is not run, as it would renew its token over the network.
func (f *Flow) LacksCLILogin(ctx context.Context, settings resolve.Settings) bool {
	programs := officialcli.Find(settings.Get(resolve.CLIPath), os.Getenv)
	if len(programs) > 0 && officialcli.IsScript(programs[0]) {
		// A version manager's shim may lead to any CLI, with any store.
		_, err := flows.New(settings, f.Options).Token(ctx, flows.Request{FailFast: true})
		return errors.Is(err, flows.ErrLoginNeeded)
	}
	in, err := f.cliStoreAt(ctx, store.PlaceOf(settings))
	if err != nil {
		return false
	}
	host := settings.Get(resolve.Host)
	// Versions before 1.0 use the plain file, and some of them know a login by its host.
	for _, place := range []store.CLIStore{in, f.Store.CLIStoreIn(keyring.File)} {
		for _, key := range []string{cmp.Or(settings.Profile, host), host, host + "/oidc/accounts/" + settings.Get(resolve.AccountID)} {
			if token, err := place.Get(ctx, key); err != nil || token != nil && token.RefreshToken != "" {
				return false
			}
		}
	}
	return true
}
