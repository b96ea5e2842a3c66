package login

import (
	"context"
	"errors"
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// A login is filed under its profile's name and file, and the profile holds the ID of an anchor that
// says so. This file finds who uses a login, and files it anew after its profile has moved.

// SettingsAt resolves a profile by its file alone.
func SettingsAt(place store.Place) (resolve.Settings, error) {
	return resolve.Resolve(resolve.Options{Profile: place.Profile, Getenv: cfgfile.At(place.File, fileOnly)})
}

// IsSameIdentity reports whether two profiles agree in every setting that we know.
func IsSameIdentity(one, other resolve.Settings) bool {
	return !slices.ContainsFunc(resolve.Keys(), func(key resolve.Key) bool { return one.Get(key) != other.Get(key) })
}

// ProfileAt returns an empty profile if it or its file is missing.
func ProfileAt(place store.Place) cfgfile.Profile {
	file, err := cfgfile.Load(cfgfile.At(place.File, os.Getenv))
	if err != nil {
		return cfgfile.Profile{Name: place.Profile}
	}
	profile, _ := file.Profile(place.Profile)
	return profile
}

func anchorID(profile cfgfile.Profile) string { return hookpath.ID(profile.Get(cliPathKey)) }

// LoginOf returns the stored login that settings use, or nil.
func (f *Flow) LoginOf(ctx context.Context, settings resolve.Settings) *store.Login {
	options := f.Store.Connect(f.Options, settings)
	options.Tokens = nil // They may be in the keyring.
	report, _ := flows.New(settings, options).Report(ctx, flows.Request{})
	if report.Login == nil {
		return nil
	}
	login, _ := f.Store.Login(report.Login.LoginKey)
	return login
}

func (f *Flow) loginAt(ctx context.Context, place store.Place) *store.Login {
	settings, err := SettingsAt(place)
	if err != nil {
		return nil
	}
	return f.LoginOf(ctx, settings)
}

// Carriers lists the profiles that hold an anchor's ID: in the given files, the one in use and the usual one.
func Carriers(id string, files ...string) (places []store.Place) {
	if id == "" {
		return nil
	}
	for _, fileID := range DistinctFiles(slices.Concat([]string{cfgfile.CurrentID(os.Getenv)}, files, []string{""})...) {
		config, err := cfgfile.Load(cfgfile.At(fileID, os.Getenv))
		if err != nil {
			continue
		}
		for _, name := range config.NamesMentioning(id) {
			if profile, _ := config.Profile(name); anchorID(profile) == id {
				places = append(places, store.Place{File: fileID, Profile: name})
			}
		}
	}
	return places
}

// DistinctFiles keeps the first ID of each file.
func DistinctFiles(ids ...string) (distinct []string) {
	for _, id := range ids {
		if !slices.ContainsFunc(distinct, func(other string) bool { return cfgfile.IsSame(id, other) }) {
			distinct = append(distinct, id)
		}
	}
	return distinct
}

// UsersOf lists the profiles that use a login. One that cannot be read counts, as it may.
func (f *Flow) UsersOf(ctx context.Context, login store.Login) []store.Place {
	anchor, _ := f.Store.Anchor(login.Anchor) // It only adds a file to look in.
	places := Carriers(login.Anchor, append(anchor.Files(), login.Place().File)...)
	if !slices.ContainsFunc(places, login.Place().Is) && len(ProfileAt(login.Place()).Entries) > 0 {
		places = append(places, login.Place())
	}
	return slices.DeleteFunc(places, func(place store.Place) bool {
		settings, err := SettingsAt(place)
		if err != nil {
			return false
		}
		used := f.LoginOf(ctx, settings)
		return used == nil || used.ID != login.ID
	})
}

// IsShared reports whether another profile than the one at place uses a login.
func (f *Flow) IsShared(ctx context.Context, login store.Login, place store.Place) bool {
	return slices.ContainsFunc(f.UsersOf(ctx, login), func(user store.Place) bool { return !user.Is(place) })
}

// anchorAt returns the anchor of the profile at place, or nil.
func (f *Flow) anchorAt(place store.Place) (*store.Anchor, error) {
	profile := ProfileAt(place)
	if id := anchorID(profile); id != "" || len(profile.Entries) == 0 {
		return f.Store.Anchor(id)
	}
	anchors, err := f.Store.Anchors()
	if at := slices.IndexFunc(anchors, func(a store.Anchor) bool { return a.Detached && a.Place == place }); at >= 0 {
		return &anchors[at], nil
	}
	return nil, err
}

func isCarriedElsewhere(anchor store.Anchor, place store.Place) bool {
	return slices.ContainsFunc(Carriers(anchor.ID, anchor.Files()...), func(other store.Place) bool { return !other.Is(place) })
}

func (f *Flow) loginsFiledAt(place store.Place) ([]store.Login, error) {
	logins, err := f.Store.Logins()
	return slices.DeleteFunc(logins, func(login store.Login) bool { return login.Place() != place }), err
}

// claim returns an anchor that is the profile's alone, and files the profile's logins under its present
// name. What else was filed there is set aside if it is in use or is an only copy, unless it is incoming,
// the secret that is about to be stored.
func (f *Flow) claim(ctx context.Context, place store.Place, incoming string) (store.Anchor, error) {
	anchor, err := f.anchorAt(place)
	if err == nil {
		err = f.setAsideOthers(ctx, place, incoming)
	}
	switch {
	case err != nil:
		return store.Anchor{}, err
	case anchor == nil:
		return store.Anchor{ID: f.anchorIDFor(ctx, place, incoming), Place: place, Created: len(ProfileAt(place).Entries) == 0}, nil
	case isCarriedElsewhere(*anchor, place):
		return store.Anchor{ID: hookpath.NewID(), Place: place, Created: anchor.Created, Lines: anchor.Lines}, nil
	case anchor.Place == place:
		return *anchor, nil
	}
	if used := f.loginAt(ctx, place); used != nil && used.Place() != place {
		err = f.refile(ctx, *used, place)
	}
	anchor.Place = place
	return *anchor, err
}

// anchorIDFor gives a profile its earlier path again if it has the same secret again, as after the
// file was restored from a backup.
func (f *Flow) anchorIDFor(ctx context.Context, place store.Place, incoming string) string {
	filed, _ := f.loginsFiledAt(place) // A new ID does as well.
	for _, login := range filed {
		if login.Anchor != "" && login.IsOnlyCopy() {
			if secret, err := f.Store.Secret(ctx, login.Login); err == nil && secret == incoming {
				return login.Anchor
			}
		}
	}
	return hookpath.NewID()
}

func (f *Flow) setAsideOthers(ctx context.Context, place store.Place, incoming string) error {
	filed, err := f.loginsFiledAt(place)
	if err != nil {
		return err
	}
	used := f.loginAt(ctx, place)
	for _, login := range filed {
		keep := f.IsShared(ctx, login, place)
		if !keep && login.IsOnlyCopy() && (used == nil || used.ID != login.ID) {
			secret, err := f.Store.Secret(ctx, login.Login)
			if err != nil && !errors.Is(err, flows.ErrLoginNeeded) {
				return err
			}
			keep = err == nil && secret != incoming
		}
		if !keep {
			continue
		}
		aside := store.Place{File: place.File, Profile: place.Profile + "-" + login.ID[:min(6, len(login.ID))]}
		if err := f.refile(ctx, login, aside); err != nil {
			return err
		}
	}
	return nil
}

// refile moves a login, and its anchor with it unless another login still relies on that.
func (f *Flow) refile(ctx context.Context, login store.Login, to store.Place) error {
	anchor, err := f.Store.Anchor(login.Anchor)
	if err != nil {
		return err
	}
	moved := login
	moved.File = to.File
	moved.Profile = to.Profile
	if anchor != nil && len(Carriers(anchor.ID, anchor.Files()...)) > 0 && len(f.UsersOf(ctx, login)) == 0 {
		anchor, moved.Anchor = nil, ""
	}
	return f.Store.Refile(ctx, login, moved, func() error {
		if anchor == nil {
			return nil
		}
		anchor.Place = to
		return f.Store.SaveAnchor(*anchor)
	})
}

// ForgetAnchor removes an anchor once no profile holds it.
func (f *Flow) ForgetAnchor(id string) error {
	anchor, err := f.Store.Anchor(id)
	if anchor == nil || len(Carriers(id, anchor.Files()...)) > 0 {
		return err
	}
	return f.Store.RemoveAnchor(id)
}
