package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/store"
)

// NoSDKHelper says what it costs that the SDKs cannot be sent to us.
const NoSDKHelper = "The SDKs and Terraform can use a login only under dbx-credential exec, because dbx-credential is not installed where they can run it. " +
	"Install it, and run: dbx-credential import"

// MethodLines returns the changes that give a profile its method. With a helper, they send the SDKs
// to it; with "", they are those of a profile that no SDK can use.
func MethodLines(profile cfgfile.Profile, method, helper string) (changes []cfgfile.Change) {
	forSDKs, own, path := authtype.Browser, method, helper
	switch current := profile.Get(cliPathKey); {
	case helper != "":
	case subprocess.IsSDKHelper(current):
		forSDKs = method
	default:
		forSDKs, path = method, current
	}
	if own == forSDKs {
		own = ""
	}
	for _, change := range []cfgfile.Change{{Key: authTypeKey, Value: forSDKs}, {Key: cliPathKey, Value: path}, {Key: authtype.OwnKey, Value: own}} {
		if profile.Get(change.Key) != change.Value {
			changes = append(changes, change)
		}
	}
	return changes
}

// Hook returns the program that answers the SDKs.
func (f *Flow) Hook() store.Hook {
	if f.hook == nil {
		f.hook = new(f.Store.Hook())
	}
	return *f.hook
}

// saveProfile writes a profile's changes. First it installs the hook and saves how to undo them, so
// that no kill leaves a profile whose path leads nowhere. The caller holds the lock for edits.
func (f *Flow) saveProfile(file *cfgfile.File, anchor store.Anchor, changes []cfgfile.Change) error {
	text, err := file.Edited(anchor.Profile, changes)
	if err != nil {
		return err
	}
	profile, _ := file.Profile(anchor.Profile)
	unchanged := anchor
	unchanged.Detached = anchorID(profile) != anchor.ID
	anchor.Lines = slices.Clone(anchor.Lines)
	recordChanges(&anchor, file, profile, changes)
	anchor.Detached = hookpath.ID(f.Hook().Path(anchor.ID)) == ""
	if _, notLink := os.Readlink(file.Path); notLink == nil && text != file.Text {
		target, _ := filepath.EvalSymlinks(file.Path) // A link to nothing yet has no earlier contents to lose.
		anchor.Target = cfgfile.ID(target, os.Getenv)
	}
	if err := cmp.Or(f.Hook().Install(anchor.ID), f.Store.SaveAnchor(anchor)); err != nil {
		return err
	}
	if _, err = file.Save(text); err != nil && len(unchanged.Lines) == 0 && unchanged.Detached {
		_ = f.Store.RemoveAnchor(anchor.ID) // One that stays does no harm.
	} else if err != nil {
		_ = f.Store.SaveAnchor(unchanged)
	}
	return err
}

// isAttached reports whether a profile has an anchor of its own that leads the SDKs to its login.
func (f *Flow) isAttached(profile cfgfile.Profile, place store.Place, login store.Login) bool {
	path := f.Hook().Path(cmp.Or(anchorID(profile), "new"))
	switch {
	case path == "":
		return true // Nothing better can be done.
	case len(MethodLines(profile, login.Method, path)) > 0 || len(subprocess.LookAll(path)) == 0 || f.Hook().IsStale():
		return false
	case hookpath.ID(path) == "":
		return true
	}
	anchor, _ := f.Store.Anchor(anchorID(profile))
	return anchor != nil && anchor.Is(place) && login.Place().Is(place) && login.Anchor == anchor.ID
}

// attach makes login that of the profile at place, and sends the SDKs to it. It uses no network.
func (f *Flow) attach(ctx context.Context, place store.Place, login store.Login) error {
	secret, err := f.Store.Secret(ctx, login.Login)
	if err != nil {
		return err
	}
	isShared := f.IsShared(ctx, login, place)
	if isShared && !login.IsOnlyCopy() {
		if !login.Place().Is(place) {
			return fault.WithFix(fault.Settings.Errorf("it shares the browser login of profile %q", login.Profile),
				"to give it one of its own, run: dbx-credential login --profile %s", printable.ShellWord(place.Profile))
		}
		return f.pointAt(ctx, login, store.Anchor{ID: cmp.Or(login.Anchor, hookpath.NewID()), Place: place})
	}
	anchor, err := f.claim(ctx, place, secret)
	if err != nil {
		return err
	}
	moved := login
	moved.File = place.File
	moved.Profile = place.Profile
	moved.Anchor = anchor.ID
	point := func() error { return f.pointAt(ctx, moved, anchor) }
	if filed, err := f.Store.Login(moved.LoginKey); err != nil {
		return err
	} else if filed != nil && (filed.ID == login.ID || filed.Anchor == anchor.ID && login.Anchor == anchor.ID) {
		moved.ID = filed.ID
		return f.Store.Refile(ctx, *filed, moved, point)
	}
	if isShared {
		if err := f.Store.SaveLogin(ctx, moved, secret); err != nil {
			return err
		}
		return point()
	}
	return f.Store.Refile(ctx, login, moved, point)
}

// pointAt writes the lines by which a profile uses login.
func (f *Flow) pointAt(ctx context.Context, login store.Login, anchor store.Anchor) error {
	if known, _ := f.Store.Anchor(anchor.ID); known != nil && len(anchor.Lines) == 0 {
		anchor.Lines = known.Lines
		anchor.Created = known.Created
	}
	return f.Store.Editing(ctx, func() error {
		file, err := reloadConfig(anchor.File)
		if err != nil {
			return err
		}
		profile, _ := file.Profile(anchor.Profile)
		if len(profile.Entries) == 0 {
			return errors.New("it was removed meanwhile")
		}
		changes := MethodLines(profile, login.Method, f.Hook().Path(anchor.ID))
		if method := authtype.Named(login.Method); login.IsOnlyCopy() && method.Client != "" && profile.Get(method.Client) != login.ClientID {
			changes = append(changes, cfgfile.Change{Key: method.Client, Value: login.ClientID})
		}
		return f.saveProfile(file, anchor, changes)
	})
}

// StopServingSDKs takes our path out of a profile. Its login stays, for our own programs.
func (f *Flow) StopServingSDKs(ctx context.Context, name string) error {
	place := store.Place{File: cfgfile.CurrentID(os.Getenv), Profile: name}
	// Without the path, only its name leads to the login.
	if login := f.loginAt(ctx, place); login != nil && login.Place() != place {
		if err := f.attach(ctx, place, *login); err != nil {
			return err
		}
	}
	return EditConfig(ctx, f.Store, func(file *cfgfile.File) (string, error) {
		profile, _ := file.Profile(name)
		method := profile.Get(authTypeKey)
		if method == authtype.Browser || method == "" {
			method = cmp.Or(profile.Get(authtype.OwnKey), method)
		}
		changes := MethodLines(profile, method, "")
		anchor, err := f.Store.Anchor(anchorID(profile))
		if anchor != nil && anchor.Place == place {
			recordChanges(anchor, file, profile, changes)
			anchor.Detached = true
			err = f.Store.SaveAnchor(*anchor)
		}
		if err != nil {
			return "", err
		}
		return file.Edited(name, changes)
	})
}

// hookNote says what is unusual about the way that the SDKs reach us, or returns "".
func (f *Flow) hookNote() string {
	switch hook := f.Hook(); {
	case hook.Path("new") == "":
		return NoSDKHelper
	case hook.Fleeting != "":
		return fmt.Sprintf("dbx-credential runs from %s, which is in %s, so the SDKs use a copy that stays. "+
			"After you upgrade or install it for good, run: dbx-credential import", hook.Program, hook.Fleeting)
	}
	return ""
}
