// Package legacy reads what earlier releases stored, and presents it in today's terms. No other package
// knows their formats. All three have version 1:
//
//   - The first release filed a login under a digest of its profile's name, file, host and method. The
//     secret was alone in a keyring item that was named after the login.
//   - The next one added the hook to a profile, with the same path for every profile.
//   - The third put an ID, called an anchor, into that path and into the login's record. The login was still
//     filed by name. It also began to record its edits, and its entries in the official CLI's store.
//
// Such a login works as it is. A repair converts it, by copying it to its profile's ID and ending the original.
package legacy

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
)

// discardsFolder has the record of each login that has ended, and whose secret may still be in the keyring.
const discardsFolder = "discards"

// Login is a login of an earlier release.
type Login struct {
	records.Login
	// Anchor is the ID that its profile had, or "".
	Anchor config.ID `json:"anchor,omitempty"`
}

// IsValid implements [records.Validated].
func (l Login) IsValid() bool { return l.Login.IsValid() && hosts.IsIdentifier(l.ID) }

// Place returns where the profile was when the login was filed.
func (l Login) Place() config.Place {
	if l.File == "" {
		return config.Place{Profile: l.Profile}
	}
	// On Windows, the first release kept the path in the case that was typed.
	return config.Place{File: cfgfile.ID(l.File, os.Getenv), Profile: l.Profile}
}

func (l Login) itemName() string { return "login-" + l.ID }

func isDigest(key string) bool { return !config.ID(key).IsValid() }

// All returns every login. Those that have ended have the status [records.Discarded].
func All(r records.Records) ([]Login, []records.Unreadable, error) {
	logins, unreadable, err := records.List[Login](r, records.LoginsFolder, isDigest)
	ended, moreUnreadable, endedErr := records.List[Login](r, discardsFolder, nil)
	isLive := map[string]bool{}
	for _, login := range logins {
		isLive[login.ID] = true
	}
	for _, login := range ended {
		// A kill may have come between the note and the removal of the record.
		if !isLive[login.ID] {
			login.Status = records.Discarded
			logins = append(logins, login)
		}
	}
	return logins, append(unreadable, moreUnreadable...), errors.Join(err, endedErr)
}

type item struct {
	Secret string `json:"secret"`
}

// Secret returns "" if the keyring does not have it. Its error may be [record.ErrDamaged].
func (l Login) Secret(ctx context.Context, r records.Records) (string, error) {
	data, err := r.ReadItem(ctx, l.Backend, l.itemName())
	if err != nil || data == nil {
		return "", err
	}
	stored, err := record.Decode[item](data)
	switch {
	case errors.Is(err, record.ErrNewer):
		return "", fmt.Errorf("cannot read the stored login: %w", err)
	case err != nil || !records.IsUsableSecret(stored.Secret):
		return "", record.ErrDamaged
	}
	return stored.Secret, nil
}

// CheckReplaceable proves that a secret of about that size could be saved.
func (l Login) CheckReplaceable(ctx context.Context, r records.Records, size int) error {
	return r.CheckItemWritable(ctx, l.Backend, l.itemName(), size+records.Headroom)
}

// ReplaceSecret saves the next refresh token, in the format that the login has.
func (l Login) ReplaceSecret(ctx context.Context, r records.Records, secret string) error {
	data, err := record.Encode(item{Secret: secret})
	if err != nil {
		return err
	}
	return r.WriteItem(ctx, l.Backend, l.itemName(), data)
}

// Discard ends the login, and leaves a note that its secret is still to be erased.
func (l Login) Discard(r records.Records) error {
	data, err := record.Encode(l)
	if err != nil {
		return err
	}
	if err := r.Write(discardsFolder, l.ID, data); err != nil {
		return err
	}
	return r.RemoveRecord(records.LoginsFolder, l.Digest())
}

// Erase removes the secret, and then all that lists it.
func (l Login) Erase(ctx context.Context, r records.Records) error {
	if err := r.RemoveItem(ctx, l.Backend, l.itemName()); err != nil {
		return err
	}
	// A later login may have been filed under the same key.
	filed, err := records.Load[Login](r, records.LoginsFolder, l.Digest())
	if filed != nil && filed.ID == l.ID {
		err = r.RemoveRecord(records.LoginsFolder, l.Digest())
	}
	return errors.Join(err, r.RemoveRecord(discardsFolder, l.ID))
}
