package keyring

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/godbus/dbus"

	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

// The official CLI keeps a login through zalando/go-keyring, under its profile's name. That library's
// items differ from ours on each system, and these stores write them as it does.
const (
	officialService = "databricks-cli"
	officialPrefix  = "go-keyring-base64:"
	// securityLine is the longest line that Apple's tool reads whole.
	securityLine = 4095
)

// ErrTooLarge means that the CLI's item has no room for a value.
var ErrTooLarge = errors.New("the login is too large for one item, and the Databricks CLI reads no more")

// Official is the official CLI's part of a keyring.
type Official struct {
	keyring *Keyring
	backend Backend
}

// Official returns the CLI's items in Secret Service, the Keychain or Credential Manager.
func (k *Keyring) Official(backend Backend) Official { return Official{k, backend} }

// OfficialBackend returns the keyring that the CLI would use here, or "" if it has none.
func (k *Keyring) OfficialBackend(ctx context.Context) (Backend, error) {
	if native := nativeBackend(runtime.GOOS); native != "" {
		return native, nil
	}
	if named, err := k.Choose(ctx); err == nil && (named == Keychain || named == SecretService) {
		return named, nil
	}
	if busAddress() == noBus {
		return "", nil
	}
	found, err := k.run(ctx, call{Operation: opDetect, Backend: SecretService})
	if Backend(found) != SecretService {
		return "", err
	}
	return SecretService, nil
}

func (o Official) run(ctx context.Context, c call) ([]byte, error) {
	c.Backend, c.Official = o.backend, true
	return o.keyring.run(ctx, c)
}

// Get returns nothing if the profile has no item.
func (o Official) Get(ctx context.Context, profile string) ([]byte, error) {
	return o.run(ctx, call{Operation: opGet, Key: profile})
}

// Set finishes even if ctx is cancelled.
func (o Official) Set(ctx context.Context, profile string, value []byte) error {
	if o.backend == WinCred && len(value) > winCredLimit ||
		o.backend == Keychain && len(officialKeychainLine(profile, value)) > securityLine {
		return ErrTooLarge
	}
	_, err := o.run(context.WithoutCancel(ctx), call{Operation: opSet, Key: profile, Value: value})
	return err
}

// Remove succeeds if the item is already gone.
func (o Official) Remove(ctx context.Context, profile string) error {
	_, err := o.run(ctx, call{Operation: opRemove, Key: profile})
	return err
}

// unprobed is embedded by a store that has no use for a rehearsal.
type unprobed struct{}

func (unprobed) probe(string, int) error { return nil }

type officialKeychain struct{ unprobed }

// officialKeychainLine quotes the name for the tool's own reader, in which a backslash escapes any sign.
func officialKeychainLine(profile string, value []byte) string {
	name := strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(profile)
	if !hosts.IsIdentifier(name) {
		name = `"` + name + `"`
	}
	return fmt.Sprintf("add-generic-password -U -s %s -a %s -w %s%s\n",
		officialService, name, officialPrefix, base64.StdEncoding.EncodeToString(value))
}

func (officialKeychain) get(profile string) ([]byte, error) {
	value, err := findPassword(officialService, profile)
	if encoded, ok := bytes.CutPrefix(value, []byte(officialPrefix)); ok && err == nil {
		return base64.StdEncoding.AppendDecode(nil, encoded)
	}
	return value, err
}

func (k officialKeychain) set(profile string, value []byte) error {
	if strings.ContainsFunc(profile, printable.Unsafe) {
		return fmt.Errorf("%q cannot name an item", profile)
	}
	return addPassword(k, profile, value, officialKeychainLine(profile, value))
}

func (officialKeychain) remove(profile string) error { return deletePassword(officialService, profile) }

// officialSecrets looks in one collection alone, as the CLI does.
type officialSecrets struct {
	unprobed
	service *secretService
}

func officialAttributes(profile string) itemAttributes {
	return itemAttributes{"service": officialService, "username": profile}
}

// collection is the one called login if there is one, and otherwise the default.
func (o officialSecrets) collection() (dbus.ObjectPath, error) {
	const login = secretsPath + "/collection/login"
	listed, _ := o.service.bus.Object(secretsName, secretsPath).GetProperty(secretsAPI + "Service.Collections")
	if all, _ := listed.Value().([]dbus.ObjectPath); slices.Contains(all, login) {
		return login, nil
	}
	return o.service.defaultCollection()
}

func (o officialSecrets) find(profile string) (collection dbus.ObjectPath, items []dbus.ObjectPath, err error) {
	if err := o.service.awaitSession(); err != nil {
		return "", nil, err
	}
	if collection, err = o.collection(); err != nil || collection == noObject {
		return collection, nil, err
	}
	if err := o.service.unlock([]dbus.ObjectPath{collection}); err != nil {
		return "", nil, err
	}
	if err = o.service.call(collection, "Collection.SearchItems",
		officialAttributes(profile)).Store(&items); err == nil && len(items) > 0 {
		err = o.service.unlock(items)
	}
	return collection, items, err
}

func (o officialSecrets) get(profile string) ([]byte, error) {
	_, items, err := o.find(profile)
	if err != nil || len(items) == 0 {
		return nil, err
	}
	var secret busSecret
	err = o.service.call(items[0], "Item.GetSecret", o.service.session).Store(&secret)
	return secret.Value, err
}

func (o officialSecrets) set(profile string, value []byte) error {
	collection, items, err := o.find(profile)
	if err != nil {
		return err
	}
	secret := busSecret{Session: o.service.session, Value: value, ContentType: "text/plain; charset=utf8"}
	if len(items) > 0 {
		return o.service.call(items[0], "Item.SetSecret", secret).Err
	}
	return o.service.create(collection, "Databricks CLI login for "+profile, officialAttributes(profile), secret)
}

func (o officialSecrets) remove(profile string) error {
	_, items, err := o.find(profile)
	return errors.Join(err, o.service.delete(items))
}
