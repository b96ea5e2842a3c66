package login

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// SplitByProfile returns a profile's logins, and the names of the config file's other profiles that have one.
func SplitByProfile(logins []store.Login, profile string) (own []store.Login, others []string) {
	for _, login := range logins {
		switch {
		case !login.InCurrentFile():
		case login.Profile == profile:
			own = append(own, login)
		default:
			others = append(others, login.Profile)
		}
	}
	slices.Sort(others)
	return own, others
}

// End removes logins, and tells the server where it can be told.
func (f *Flow) End(ctx context.Context, logins []store.Login) (failures error) {
	for _, login := range logins {
		if err := f.Store.Logout(ctx, login, func() { f.revokeAtServer(ctx, login) }); err != nil {
			failures = errors.Join(failures, err)
			continue
		}
		f.Say(fmt.Sprintf("Logged out of %s (profile %q).", login.Host, login.Profile))
		if !authtype.Named(login.Method).UsesBrowser() {
			f.Say("Its secret is gone from this machine, but stays valid until it is revoked or expires.")
		}
	}
	return failures
}

func (f *Flow) revokeAtServer(ctx context.Context, login store.Login) {
	settings, err := resolve.Resolve(resolve.Options{Profile: login.Profile})
	if err != nil {
		return
	}
	if _, err := flows.New(settings, f.Options).Revoke(ctx, login.Login); err != nil {
		f.Options.Warn("the server was not told of the logout: " + fault.Cause(err))
	}
}
