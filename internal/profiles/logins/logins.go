// Package logins finds and changes stored logins, whichever release stored them. It keeps a login's
// record and its keyring item in step, in an order that survives a kill at any point.
package logins

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/legacy"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// Stored is a login, and where it is stored.
type Stored struct {
	records.Login
	// ProfileID is the ID that it belongs to. A login of an earlier release may have none.
	ProfileID config.ID
	// Legacy is set if it is still stored as an earlier release wrote it.
	Legacy *legacy.Login
}

// Source is where [Find] looks: the disk, or what has been read from it.
type Source interface {
	legacy.Source
	Logins(id config.ID) ([]records.Login, error)
}

// Find returns the login that serves a profile for key, or nil. Each token and each screen depends on
// this one function, so they cannot disagree.
func Find(source Source, claim config.Claim, key flows.LoginKey) (*Stored, error) {
	if own, err := findUnder(source, claim.ID, key); own != nil || err != nil {
		return own, err
	}
	old, err := legacy.Find(source, claim, key)
	switch {
	case old != nil:
		return &Stored{Login: old.Login, ProfileID: claim.ID, Legacy: old}, nil
	case err != nil || claim.ID.IsFromName():
		return nil, err
	}
	// An ID that we have no record of is another machine's. The profile had none when it was logged in to here.
	if known, err := source.Profile(claim.ID); known != nil || err != nil {
		return nil, err
	}
	return findUnder(source, config.NameID(claim.Place), key)
}

func findUnder(source Source, id config.ID, key flows.LoginKey) (*Stored, error) {
	list, err := source.Logins(id)
	for _, login := range list {
		if login.Status == records.Active && login.Fits(key) {
			return &Stored{Login: login, ProfileID: id}, nil
		}
	}
	return nil, err
}

// Secret reads a login's secret. If that is gone or damaged, the error is of the kind [fault.LoginNeeded].
func Secret(ctx context.Context, r records.Records, login Stored) (string, error) {
	if login.Legacy != nil {
		secret, err := login.Legacy.Secret(ctx, r)
		return secret, SecretError(login.Login, secret, err)
	}
	item, err := r.Item(ctx, records.ItemOf(login.ProfileID, login.Login))
	secret := item.Find(login.ID)
	return secret, SecretError(login.Login, secret, err)
}

// SecretError words the outcome of reading a secret.
func SecretError(login records.Login, secret string, err error) error {
	switch {
	case errors.Is(err, record.ErrDamaged):
		return fault.LoginNeeded.Errorf("its secret in the %s store is damaged", login.Backend)
	case err == nil && secret == "":
		return fault.LoginNeeded.Errorf("its secret is gone from the %s store", login.Backend)
	}
	return err
}

// Add stores a login as the newest of its profile. It provides no token until its secret has been read back.
func Add(ctx context.Context, r records.Records, id config.ID, login records.Login, secret string) error {
	unfinished := login
	unfinished.Status = records.Discarded
	if err := putFirst(r, id, unfinished); err != nil {
		return err
	}
	key := records.ItemOf(id, login)
	item, err := itemWithout(ctx, r, key, login.ID)
	if err != nil {
		return err
	}
	item.Secrets = slices.Insert(item.Secrets, 0, records.Secret{Login: login, Value: secret})
	if err := r.SaveItem(ctx, key, item); err != nil {
		return err
	}
	stored, err := Secret(ctx, r, Stored{Login: login, ProfileID: id})
	if err == nil && stored != secret {
		err = errors.New("it came back changed")
	}
	if err != nil {
		cause := fault.Failed.Errorf("the secret cannot be read back from the %s store: %s",
			login.Backend, fault.Cause(err))
		return fault.WithFix(cause, "see: dbx-credential doctor")
	}
	return putFirst(r, id, login)
}

// itemWithout reads an item, less one login. A damaged item has nothing left to lose.
func itemWithout(ctx context.Context, r records.Records, key records.ItemKey, loginID string) (records.Item, error) {
	item, err := r.Item(ctx, key)
	if err != nil && !errors.Is(err, record.ErrDamaged) {
		return item, err
	}
	item.Secrets = slices.DeleteFunc(item.Secrets, func(secret records.Secret) bool { return secret.ID == loginID })
	return item, nil
}

func putFirst(r records.Records, id config.ID, login records.Login) error {
	others, err := listWithout(r, id, login.ID)
	if err != nil {
		return err
	}
	return r.SaveLogins(id, slices.Insert(others, 0, login))
}

func listWithout(r records.Records, id config.ID, loginID string) ([]records.Login, error) {
	list, err := r.Logins(id)
	return slices.DeleteFunc(list, func(login records.Login) bool { return login.ID == loginID }), err
}

// Describe replaces the description of a login, or adds it as the oldest. The keyring is not touched.
func Describe(r records.Records, id config.ID, described ...records.Login) error {
	list, err := r.Logins(id)
	if err != nil {
		return err
	}
	for _, login := range described {
		at := slices.IndexFunc(list, func(listed records.Login) bool { return listed.ID == login.ID })
		if at < 0 {
			list = append(list, login)
		} else {
			list[at] = login
		}
	}
	return r.SaveLogins(id, list)
}

// Discard ends a login without opening the keyring, which may be locked. [Erase] finishes the work.
func Discard(r records.Records, login Stored) error {
	if login.Legacy != nil {
		return login.Legacy.Discard(r)
	}
	login.Status = records.Discarded
	return Describe(r, login.ProfileID, login.Login)
}

// Erase removes a login's cached tokens, its secret and its record.
func Erase(ctx context.Context, r records.Records, login Stored) error {
	tokensErr := r.DropTokens(ctx, login.Digest())
	if err := eraseSecret(ctx, r, login); err != nil {
		cause := fmt.Errorf("the login has ended, but its secret is still in the %s store: %w", login.Backend, err)
		return fault.WithFix(cause, "then run: dbx-credential doctor --fix")
	}
	return tokensErr
}

func eraseSecret(ctx context.Context, r records.Records, login Stored) error {
	if login.Legacy != nil {
		return login.Legacy.Erase(ctx, r)
	}
	key := records.ItemOf(login.ProfileID, login.Login)
	item, err := itemWithout(ctx, r, key, login.ID)
	if err != nil {
		return err
	}
	if err := r.SaveItem(ctx, key, item); err != nil {
		return err
	}
	others, err := listWithout(r, login.ProfileID, login.ID)
	if err != nil {
		return err
	}
	return r.SaveLogins(login.ProfileID, others)
}
