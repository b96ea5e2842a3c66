package login

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// SplitByProfile returns a profile's logins, and the names of the config file's other profiles that have one.
func (f *Flow) SplitByProfile(ctx context.Context, logins []store.Login, profile string) (own []store.Login, others []string) {
	place := store.Place{File: cfgfile.CurrentID(os.Getenv), Profile: profile}
	var used *store.Login
	if profile != "" {
		used = f.loginAt(ctx, place)
	}
	for _, login := range logins {
		switch {
		case used != nil && used.ID == login.ID:
			own = append(own, login)
		case !login.InCurrentFile():
		case login.Profile != profile:
			others = append(others, login.Profile)
		case !f.IsShared(ctx, login, place): // Otherwise its profile has another name now.
			own = append(own, login)
		}
	}
	slices.Sort(others)
	return own, others
}

// End removes logins, and tells the server where it can be told.
func (f *Flow) End(ctx context.Context, logins []store.Login) (failures error) {
	for _, login := range logins {
		// The CLI's copy goes first, or we would take it for the CLI's own login.
		failures = errors.Join(failures, f.removeLoginFromCLI(ctx, login))
		if err := f.end(ctx, login); err != nil {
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

func (f *Flow) end(ctx context.Context, login store.Login) error {
	return f.Store.Logout(ctx, login, func() { f.revokeAtServer(ctx, login) })
}

func (f *Flow) revokeAtServer(ctx context.Context, login store.Login) {
	settings, err := resolve.Settings{}.With(resolve.Host, login.Host)
	if users := f.UsersOf(ctx, login); len(users) > 0 {
		settings, err = SettingsAt(users[0])
	}
	if err != nil {
		return
	}
	if _, err := f.connected(settings).Revoke(ctx, login.Login); err != nil {
		f.Options.Warn("the server was not told of the logout: " + fault.Cause(err))
	}
}
