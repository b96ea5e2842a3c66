package login

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// undoer plans the way back.
type undoer struct {
	*Flow
	Work
	strays Strays
	// leaving is set for reset, which also ends browser logins and removes the profiles that we made.
	leaving bool
	// planned holds the IDs of the logins that have a step.
	planned map[string]bool
	// writesSecrets says that some secret goes into a file.
	writesSecrets   bool
	detachedAnchors map[store.Place]bool
}

func (f *Flow) newUndoer(done string) *undoer {
	return &undoer{Flow: f, Work: Work{Done: done}, strays: f.Strays(), planned: map[string]bool{}}
}

// PlanUndo writes back the secrets of the named profiles, or of all in the config file.
func (f *Flow) PlanUndo(ctx context.Context, names []string) (*Work, error) {
	file, err := loadConfig()
	logins, listErr := f.Store.Logins()
	if err := cmp.Or(err, listErr); err != nil {
		return nil, err
	}
	u := f.newUndoer("restored")
	logins = slices.DeleteFunc(logins, func(login store.Login) bool { return !cfgfile.IsSame(login.Place().File, file.ID) })
	if len(names) == 0 {
		for _, name := range file.Names() {
			u.considerProfile(ctx, store.Place{File: file.ID, Profile: name}, false)
		}
		u.considerStrays(ctx, logins)
		return u.finished(), nil
	}
	for at, name := range names {
		name = cfgfile.CanonicalName(name)
		filed := slices.DeleteFunc(slices.Clone(logins), func(login store.Login) bool { return login.Profile != name })
		if !file.Has(name) && len(filed) == 0 {
			_, err := resolve.Resolve(resolve.Options{Profile: name, Getenv: fileOnly})
			return nil, err
		}
		if !slices.Contains(names[:at], name) {
			u.considerProfile(ctx, store.Place{File: file.ID, Profile: name}, true)
			u.considerStrays(ctx, filed)
		}
	}
	return u.finished(), nil
}

func (u *undoer) finished() *Work {
	if u.writesSecrets {
		u.Warnings = append(u.Warnings, "The secrets will be in plain text in the config file.")
	}
	return &u.Work
}

// considerProfile adds the step for one profile, if it has anything of ours. A profile with no
// secret to write back needs to be named.
func (u *undoer) considerProfile(ctx context.Context, place store.Place, named bool) {
	profile := ProfileAt(place)
	if len(profile.Entries) == 0 {
		return
	}
	step := Step{Kind: KindProfile, Subject: place.Profile}
	settings, unusable := SettingsAt(place)
	if unusable != nil {
		if IsOurs(profile) {
			step.Action = "it cannot be read, and stays as it is: " + fault.Cause(unusable)
			step.Brief = step.Action
			step.Do = func(context.Context) (string, error) { return "", unusable }
			u.Steps = append(u.Steps, step)
		}
		return
	}
	login := u.loginFor(ctx, settings)
	hasSecret := login != nil && login.IsOnlyCopy()
	switch {
	case login == nil && !IsOurs(profile) && !u.isDetached(place):
		return
	case !hasSecret && !named && !u.leaving && profile.Get(authtype.OwnKey) == "":
		u.Left = append(u.Left, fmt.Sprintf("Profile %q has no secret to write back, and stays as it is. To undo everything, run: dbx-credential reset", place.Profile))
		return
	}
	restored, _ := u.restorationAt(place, login)
	path := cfgfile.Path(cfgfile.At(place.File, os.Getenv))
	switch {
	case hasSecret && restored.takesSecret():
		step.Brief = "write its " + login.SecretName() + " back"
	case hasSecret:
		step.Brief = "restore its earlier method, and write its " + login.SecretName() + " into a new profile"
	case u.leaving && restored.isAllOurs():
		step.Brief = "log out, and remove the profile that login made"
	case u.leaving && login != nil:
		step.Brief = "log out, and remove the added lines"
	default:
		step.Brief = "remove the added lines"
	}
	if step.Action = step.Brief + ", in " + path; place.File != cfgfile.CurrentID(os.Getenv) {
		step.Brief = step.Action
	}
	if login != nil {
		u.planned[login.ID] = true
	}
	u.writesSecrets = u.writesSecrets || hasSecret
	step.Do = func(ctx context.Context) (string, error) { return u.restore(context.WithoutCancel(ctx), place, login) }
	u.Steps = append(u.Steps, step)
}

func (u *undoer) isDetached(place store.Place) bool {
	if u.detachedAnchors == nil {
		u.detachedAnchors = map[store.Place]bool{}
		anchors, _ := u.Store.Anchors() // The step reports a store that cannot be read.
		for _, anchor := range anchors {
			u.detachedAnchors[anchor.Place] = u.detachedAnchors[anchor.Place] || anchor.Detached
		}
	}
	return u.detachedAnchors[place]
}

// loginFor also takes the login of a profile that an earlier release wrote and the user has renamed,
// if no other can be meant.
func (u *undoer) loginFor(ctx context.Context, settings resolve.Settings) *store.Login {
	if login := u.LoginOf(ctx, settings); login != nil {
		return login
	}
	found := u.strays.For(ctx, settings)
	if len(found) != 1 || u.planned[found[0].ID] || settings.Get(secretKey(authtype.Named(found[0].Method))) != "" {
		return nil
	}
	// A profile that we never wrote must not get another one's secret.
	if place := store.PlaceOf(settings); !IsOurs(ProfileAt(place)) && !found[0].Place().Is(place) {
		return nil
	}
	// A profile with an anchor has lost its login only if that was filed under the same anchor.
	if id := settings.Get(authtype.HookIDNote); id != found[0].Anchor && id != "" {
		return nil
	}
	return &found[0]
}

func (f *Flow) restorationAt(place store.Place, login *store.Login) (restoration, error) {
	restored := restoration{profile: ProfileAt(place)}
	anchor, err := f.anchorAt(place)
	if anchor != nil {
		restored.anchor = *anchor
	}
	if login != nil {
		restored.method = authtype.Named(login.Method)
	}
	return restored, err
}

// considerStrays adds a step for each PAT or client secret that no profile uses.
func (u *undoer) considerStrays(ctx context.Context, logins []store.Login) {
	for _, login := range logins {
		if u.planned[login.ID] || !login.IsOnlyCopy() || len(u.UsersOf(ctx, login)) > 0 {
			continue
		}
		u.planned[login.ID] = true
		u.writesSecrets = true
		fileID := login.Place().File
		if file, err := cfgfile.Load(cfgfile.At(fileID, os.Getenv)); err == nil && !file.Exists && fileID != cfgfile.CurrentID(os.Getenv) {
			u.Warnings = append(u.Warnings, file.Path+" is gone. If you have moved it, cancel, and set DATABRICKS_CONFIG_FILE to its new path first.")
			fileID = cfgfile.CurrentID(os.Getenv)
		}
		action := fmt.Sprintf("write the %s that no profile uses into a new profile, in %s", login.SecretName(), cfgfile.Path(cfgfile.At(fileID, os.Getenv)))
		u.Steps = append(u.Steps, Step{
			Kind: KindProfile, Subject: login.Profile, Action: action, Brief: action,
			Do: func(ctx context.Context) (string, error) {
				return u.restoreStray(context.WithoutCancel(ctx), login, fileID)
			},
		})
	}
}
