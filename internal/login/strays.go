package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// A stray is a stored login that no profile uses. A profile loses its login if it is renamed or moved
// without an anchor, as an earlier release wrote it, or if another tool rewrites its lines.

// Strays finds the logins that a profile without one may have lost.
type Strays struct {
	flow *Flow
	// byHost is read once, as a command may ask for each of many profiles.
	byHost func() map[string][]store.Login
}

// Strays reads the store when it is first asked.
func (f *Flow) Strays() Strays {
	return Strays{flow: f, byHost: sync.OnceValue(func() map[string][]store.Login {
		logins, _ := f.Store.Logins() // They only add to a message or a plan.
		byHost := map[string][]store.Login{}
		for _, login := range logins {
			byHost[login.Host] = append(byHost[login.Host], login)
		}
		return byHost
	})}
}

// For returns those that fit the profile as it is written.
func (s Strays) For(ctx context.Context, settings resolve.Settings) []store.Login {
	method := settings.Get(resolve.AuthType)
	source := s.flow.detached(settings)
	return s.matching(ctx, settings, func(login store.Login) bool {
		key := source.LoginKey(login.Method)
		key.File = login.File
		key.Profile = login.Profile
		// The official CLI's login removes client_id.
		if key.ClientID == "" && login.Place().Is(store.PlaceOf(settings)) {
			key.ClientID = login.ClientID
		}
		return method == login.Method && key == login.LoginKey
	})
}

func (s Strays) matching(ctx context.Context, settings resolve.Settings, fits func(store.Login) bool) (found []store.Login) {
	for _, login := range s.byHost()[settings.Location()] {
		if settings.Profile != "" && fits(login) && !s.flow.IsShared(ctx, login, store.PlaceOf(settings)) {
			found = append(found, login)
		}
	}
	return found
}

// Named returns the stray that --from means: by the name that it is filed under, or by its ID.
func (s Strays) Named(ctx context.Context, settings resolve.Settings, from string) (store.Login, error) {
	found := s.matching(ctx, settings, func(login store.Login) bool {
		return login.Profile == cfgfile.CanonicalName(from) || login.ID == from
	})
	switch len(found) {
	case 0:
		return store.Login{}, fault.WithFix(fault.Settings.Errorf("no unused login to %s is stored under the name %q", settings.Location(), from),
			"to list the unused logins, run: dbx-credential doctor --offline")
	case 1:
		return found[0], nil
	}
	return store.Login{}, fault.WithFix(fault.Settings.Errorf("several logins are stored under the name %q", from),
		"%s", s.Advice(settings.Profile, found))
}

// Advice gives the command that reattaches each of found to a profile.
func (s Strays) Advice(profile string, found []store.Login) string {
	var lines []string
	for _, login := range found[:min(len(found), 10)] {
		from := login.Profile
		if slices.ContainsFunc(s.byHost()[login.Host], func(other store.Login) bool { return other.Profile == from && other.ID != login.ID }) {
			from = login.ID
		}
		lines = append(lines, fmt.Sprintf("to use the %s of %s that was stored for profile %q, run: dbx-credential import %s --from %s",
			login.SecretName(), cmp.Or(login.User, "an unknown user"), login.Profile, printable.ShellWord(profile), printable.ShellWord(from)))
	}
	return strings.Join(lines, "\n")
}

// ErrDetached marks a failure that reattaching a login would fix, so that no new login is offered.
var ErrDetached = errors.New("is not attached to its stored login")

// Explain replaces the error of a profile that has no login, if it may have lost one.
func (s Strays) Explain(ctx context.Context, settings resolve.Settings, err error) error {
	kind := fault.KindOf(err)
	if kind != fault.LoginNeeded && kind != fault.Settings || settings.Profile == "" || !Handles(settings.Get(resolve.AuthType)) {
		return err
	}
	found := s.For(ctx, settings)
	// The profile's own login is no stray, even if a variable keeps it from being used just now.
	if len(found) == 0 || s.flow.loginAt(ctx, store.PlaceOf(settings)) != nil {
		return err
	}
	return fault.WithFix(kind.Errorf("profile %q %w, as happens when a profile is renamed, moved or rewritten", settings.Profile, ErrDetached),
		"%s\nor else %s", s.Advice(settings.Profile, found), "log in again: dbx-credential login --profile "+printable.ShellWord(settings.Profile))
}
