package records

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// ItemKey finds a keyring item.
type ItemKey struct {
	Backend keyring.Backend
	ID      config.ID
	// ForBrowser picks the item of refresh tokens. It is written again at each renewal, so the
	// secrets that may be the only copy have an item of their own.
	ForBrowser bool
}

// ItemOf returns the key of the item that holds a login's secret.
func ItemOf(id config.ID, login Login) ItemKey {
	return ItemKey{Backend: login.Backend, ID: id, ForBrowser: !login.IsOnlyCopy()}
}

// Name returns the item's name in the keyring.
func (k ItemKey) Name() string {
	if k.ForBrowser {
		return "login-" + string(k.ID) + "-browser"
	}
	return "login-" + string(k.ID)
}

// Item is the content of a keyring item: a profile's secrets, the newest first. Each comes with its
// whole description, so the profile and the keyring are enough to write a lost [LoginList] again.
type Item struct {
	Secrets []Secret `json:"logins"`
}

// Secret is a login with its secret.
type Secret struct {
	Login
	Value string `json:"secret"`
}

// Find returns the secret of a login, or "".
func (i Item) Find(loginID string) string {
	for _, secret := range i.Secrets {
		if secret.ID == loginID {
			return secret.Value
		}
	}
	return ""
}

// IsUsableSecret refuses what would break a header or a helper's reply.
func IsUsableSecret(value string) bool { return value != "" && !strings.ContainsAny(value, "\r\n\x00") }

// Item returns an empty item if there is none. Its error may be [record.ErrDamaged].
func (r Records) Item(ctx context.Context, key ItemKey) (Item, error) {
	data, err := r.ReadItem(ctx, key.Backend, key.Name())
	if err != nil || data == nil {
		return Item{}, err
	}
	item, err := record.Decode[Item](data)
	if errors.Is(err, record.ErrNewer) {
		return Item{}, fmt.Errorf("cannot read the stored login: %w", err)
	}
	for _, secret := range item.Secrets {
		if !secret.IsValid() || !IsUsableSecret(secret.Value) {
			return Item{}, record.ErrDamaged
		}
	}
	return item, err
}

// SaveItem replaces an item. If it has no secret left, it is removed.
func (r Records) SaveItem(ctx context.Context, key ItemKey, item Item) error {
	if len(item.Secrets) == 0 {
		return r.RemoveItem(ctx, key.Backend, key.Name())
	}
	data, err := record.EncodeAs(format, item)
	if err != nil {
		return err
	}
	return r.WriteItem(ctx, key.Backend, key.Name(), data)
}

// CheckReplaceable proves that an item could be written again, with room for a longer secret.
func (r Records) CheckReplaceable(ctx context.Context, key ItemKey, item Item) error {
	data, err := record.EncodeAs(format, item)
	if err != nil {
		return err
	}
	return r.CheckItemWritable(ctx, key.Backend, key.Name(), len(data)+Headroom)
}

// Headroom is how many bytes longer than the last one a refresh token is expected to be at most.
const Headroom = 256
