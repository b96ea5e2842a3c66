package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// undoer plans the way back. Each step writes the file first, and removes a login only once no
// profile needs it, so a kill at any moment leaves the secret in one place or in both.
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
	if id := settings.Get(authtype.AnchorNote); id != found[0].Anchor && id != "" {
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

// secretOf returns "" for a browser login.
func (u *undoer) secretOf(ctx context.Context, login *store.Login) (string, error) {
	if login == nil || !login.IsOnlyCopy() {
		return "", nil
	}
	secret, err := u.Store.Secret(ctx, login.Login)
	if errors.Is(err, flows.ErrLoginNeeded) {
		// An unreachable Keychain reports every item as missing, so the record must stay.
		return "", fault.Failed.Errorf("its %s cannot be read: %w\nif it is gone for good, run: dbx-credential logout --profile %s",
			login.SecretName(), err, printable.ShellWord(login.Profile))
	}
	return secret, err
}

func (u *undoer) restore(ctx context.Context, place store.Place, login *store.Login) (done string, err error) {
	secret, err := u.secretOf(ctx, login)
	if err != nil {
		return "", err
	}
	restored, err := u.restorationAt(place, login)
	if err != nil {
		return "", err
	}
	if login != nil && !login.IsOnlyCopy() && u.leaving && !u.IsShared(ctx, *login, place) {
		// First, while the profile still says where the server is.
		if err := u.end(ctx, *login); err != nil {
			return "", err
		}
	}
	if u.leaving && restored.isAllOurs() && u.hasCLI(ctx) {
		entry, _ := u.cliEntryAt(ctx, place) // If it cannot be read, the CLI cannot use it either.
		restored.isUsedByCLI = entry.isUsers()
	}
	err = editFile(ctx, u.Store, place.File, func(file *cfgfile.File) (text string, err error) {
		if restored.profile, err = file.Profile(place.Profile); err != nil || len(restored.profile.Entries) == 0 {
			return "", cmp.Or(err, errors.New("it was removed meanwhile; run the command again"))
		}
		text, done, err = u.restoredText(file, restored, login, secret)
		return text, err
	})
	if err == nil {
		err = u.RemoveFromCLI(ctx, place)
	}
	if err == nil && secret != "" {
		err = u.release(ctx, *login, place.File, secret)
	}
	if err != nil {
		return "", err
	}
	return done, u.ForgetAnchor(restored.anchor.ID)
}

func (u *undoer) restoredText(file *cfgfile.File, restored restoration, login *store.Login, secret string) (text, done string, err error) {
	name := restored.profile.Name
	switch {
	case secret == "" && u.leaving && restored.isAllOurs() && !restored.isUsedByCLI:
		text, err = file.Without(name)
		return text, "it is removed", err
	case secret == "":
		text, err = file.Edited(name, restored.changes(""))
		return text, "the added lines are removed", err
	}
	if err := u.keepPrivate(file); err != nil {
		return "", "", err
	}
	if restored.takesSecret() {
		changes := restored.changes(secret)
		if client := restored.method.Client; client != "" && restored.profile.Get(client) == "" {
			changes = append(changes, cfgfile.Change{Key: client, Value: login.ClientID})
		}
		text, err = file.Edited(name, changes)
		return text, "its " + login.SecretName() + " is back in the file", err
	}
	spare := file.FreeName(name + "-" + login.Method)
	edited := file.File
	if edited.Text, err = file.Edited(spare, spareProfile(*login, restored.profile, secret)); err != nil {
		return "", "", err
	}
	if file, err = cfgfile.Parse(edited); err == nil {
		text, err = file.Edited(name, restored.changes(""))
	}
	return text, fmt.Sprintf("it is as it was, and its %s is in the new profile %q", login.SecretName(), spare), err
}

// spareProfile returns the lines of a profile for a secret that has no other place. like may be empty.
func spareProfile(login store.Login, like cfgfile.Profile, secret string) []cfgfile.Change {
	location := resolve.Host
	if strings.HasPrefix(login.Host, "/") {
		location = resolve.AzureResourceID
	}
	method := authtype.Named(login.Method)
	changes := []cfgfile.Change{{Key: string(location), Value: login.Host}, {Key: string(resolve.AccountID), Value: login.AccountID}, {Key: authTypeKey, Value: login.Method}}
	for _, key := range slices.Concat([]string{string(resolve.WorkspaceID), string(resolve.AzureTenantID)}, method.Supports) {
		changes = append(changes, cfgfile.Change{Key: key, Value: like.Get(key), Layout: &cfgfile.Layout{}})
	}
	if method.Client != "" {
		changes = append(changes, cfgfile.Change{Key: method.Client, Value: login.ClientID})
	}
	return append(changes, cfgfile.Change{Key: method.Secret(), Value: secret, Layout: &cfgfile.Layout{}})
}

func (u *undoer) keepPrivate(file *cfgfile.File) error {
	changed, err := safefile.KeepFromOthers(file.Path)
	if changed && err == nil {
		u.Options.Warn("other users could read " + file.Path + ", so it is now private")
	}
	return err
}

// release removes a login once its secret has been read back from the file, and no profile uses it.
func (u *undoer) release(ctx context.Context, login store.Login, fileID, secret string) error {
	file, err := reloadConfig(fileID)
	switch {
	case err != nil:
		return err
	case !holds(file, login, secret):
		return errors.New("another program changed the file meanwhile, so the secret stays stored; run the command again")
	case len(u.UsersOf(ctx, login)) > 0:
		return nil
	}
	if err := u.removeLoginFromCLI(ctx, login); err != nil {
		return err
	}
	return u.Store.Logout(ctx, login, func() {})
}

// holds reports whether some profile has the secret as the value of its key.
func holds(file *cfgfile.File, login store.Login, secret string) bool {
	return slices.ContainsFunc(file.NamesMentioning(strings.ToLower(secret)), func(name string) bool {
		profile, _ := file.Profile(name)
		return profile.Get(authtype.Named(login.Method).Secret()) == secret
	})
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

func (u *undoer) restoreStray(ctx context.Context, login store.Login, fileID string) (done string, err error) {
	secret, err := u.secretOf(ctx, &login)
	if err != nil {
		return "", err
	}
	done = "its " + login.SecretName() + " is in the file already"
	err = editFile(ctx, u.Store, fileID, func(file *cfgfile.File) (string, error) {
		if holds(file, login, secret) {
			return file.Text, nil
		}
		name := login.Profile
		// A new [DEFAULT] would give an identity to programs that have none now.
		if file.Has(name) || name == cfgfile.DefaultProfile && len(file.Names()) > 0 {
			name = file.FreeName(name + "-" + login.Method)
		}
		done = fmt.Sprintf("its %s is in the new profile %q", login.SecretName(), name)
		if err := u.keepPrivate(file); err != nil {
			return "", err
		}
		return file.Edited(name, spareProfile(login, cfgfile.Profile{}, secret))
	})
	if err == nil {
		err = u.release(ctx, login, fileID, secret)
	}
	if err != nil {
		return "", err
	}
	return done, u.ForgetAnchor(login.Anchor)
}
