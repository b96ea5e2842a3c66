package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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

// This file carries out the steps of an undo. Each writes the file first, and removes a login only once
// no profile needs it, so a kill at any moment leaves the secret in one place or in both.

// secretOf returns "" for a browser login.
func (u *undoer) secretOf(ctx context.Context, login *store.Login) (string, error) {
	if login == nil || !login.IsOnlyCopy() {
		return "", nil
	}
	secret, err := u.Store.Secret(ctx, login.Login)
	if errors.Is(err, flows.ErrLoginNeeded) {
		// An unreachable Keychain reports every item as missing, so the record must stay.
		return "", fault.WithFix(fault.Failed.Errorf("its %s cannot be read: %w", login.SecretName(), err),
			"if it is gone for good, run: dbx-credential logout --profile %s", printable.ShellWord(login.Profile))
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
