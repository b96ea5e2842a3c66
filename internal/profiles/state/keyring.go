package state

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/logins"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// isInFocus reports whether the inspection is about the profile at a place.
func (in *inspection) isInFocus(place config.Place) bool {
	return in.look.Focus == nil || in.canonical(in.look.Focus.Place) == place
}

// findUnrecorded looks in the keyring for the logins of each ID that has no record of any. That is how
// they are recovered after our folder was deleted.
func (in *inspection) findUnrecorded(ctx context.Context) {
	if in.look.Depth == FilesOnly {
		return
	}
	searched := map[config.ID]error{}
	search := func(id config.ID) error {
		if _, isDone := searched[id]; !isDone && in.lists[id] == nil {
			searched[id] = in.searchKeyring(ctx, id)
		}
		return searched[id]
	}
	for _, file := range in.Files {
		for _, profile := range file.Profiles {
			if in.isInFocus(profile.Place) && in.mayHaveLostRecord(profile) {
				profile.StoreErr = cmp.Or(profile.StoreErr, search(profile.ID))
			}
		}
	}
	for _, id := range in.look.AlsoIDs {
		_ = search(id) // The state has the keyring's error.
	}
	for _, unreadable := range in.Unreadable {
		id := config.ID(unreadable.Key)
		if unreadable.Folder == records.LoginsFolder && unreadable.IsDamaged() && id.IsValid() {
			_ = search(id)
		}
	}
}

func (in *inspection) mayHaveLostRecord(profile *Profile) bool {
	switch {
	case profile.Login != nil || profile.StoreErr != nil:
		return false
	case profile.ID.IsFromName():
		// Only a file that cannot be written has logins under such an ID.
		return in.look.Depth == Everything && profile.Fixed() != nil && profile.PlainSecret() == ""
	}
	// A profile that has merely been logged out still has its own record.
	return in.look.Depth == Everything || profile.Record == nil
}

func (in *inspection) searchKeyring(ctx context.Context, id config.ID) error {
	if err := in.chooseBackend(ctx); err != nil {
		return err
	}
	for _, forBrowser := range []bool{false, true} {
		item, err := in.readItem(ctx, records.ItemKey{Backend: in.Backend, ID: id, ForBrowser: forBrowser})
		if err != nil && !errors.Is(err, record.ErrDamaged) {
			return err
		}
		for _, secret := range item.Secrets {
			stored := logins.Stored{Login: secret.Login, ProfileID: id}
			in.Logins = append(in.Logins, &Login{Stored: stored, IsUnrecorded: true, Secret: secret.Value})
		}
	}
	return nil
}

func (in *inspection) chooseBackend(ctx context.Context) error {
	if in.Backend != "" {
		return nil
	}
	return in.tryKeyring(ctx, "", func() error {
		backend, err := in.machine.Records.ChooseBackend(ctx)
		if err == nil {
			in.Backend = backend
		}
		return err
	})
}

func (in *inspection) readItem(ctx context.Context, key records.ItemKey) (item records.Item, err error) {
	err = in.tryKeyring(ctx, key.Backend, func() error {
		item, err = in.machine.Records.Item(ctx, key)
		return err
	})
	return item, err
}

func (in *inspection) readSecrets(ctx context.Context) {
	if in.look.Depth < Everything {
		return
	}
	type result struct {
		item records.Item
		err  error
	}
	items := map[records.ItemKey]result{}
	for _, login := range in.Logins {
		switch {
		case login.IsUnrecorded || !login.IsLive() || !in.needsSecret(login):
		case login.Legacy != nil:
			login.SecretErr = in.tryKeyring(ctx, login.Backend, func() (err error) {
				login.Secret, err = logins.Secret(ctx, in.machine.Records, login.Stored)
				return err
			})
		default:
			key := records.ItemOf(login.ProfileID, login.Login)
			read, isRead := items[key]
			if !isRead {
				read.item, read.err = in.readItem(ctx, key)
				items[key] = read
			}
			login.Secret = read.item.Find(login.ID)
			login.SecretErr = logins.SecretError(login.Login, login.Secret, read.err)
		}
	}
}

func (in *inspection) needsSecret(login *Login) bool {
	if in.isInFocus(login.Place) || slices.Contains(in.look.Focus.LoginIDs, login.ID) {
		return true
	}
	isWanted := func(profile *Profile) bool {
		return in.isInFocus(profile.Place) || profile.CLI.Upkeep() == officialcli.Update
	}
	return slices.ContainsFunc(in.Holders(login.ProfileID), isWanted) || slices.ContainsFunc(login.Users, isWanted)
}

// tryKeyring runs read, unless that keyring has failed before.
func (in *inspection) tryKeyring(ctx context.Context, backend keyring.Backend, read func() error) error {
	earlier, _ := in.machine.failed.Load(backend)
	err, _ := earlier.(error)
	if err = cmp.Or(err, ctx.Err()); err == nil {
		err = read()
	}
	// These are faults of one item or one file, and say nothing of the others.
	isAboutOne := errors.Is(err, record.ErrDamaged) || errors.Is(err, record.ErrNewer) ||
		errors.Is(err, flows.ErrLoginNeeded)
	if err == nil || isAboutOne || backend == keyring.File {
		return err
	}
	if ctx.Err() == nil {
		in.machine.failed.Store(backend, err)
	}
	in.KeyringErr = cmp.Or(in.KeyringErr, err)
	return err
}
