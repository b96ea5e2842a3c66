package keyring

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"slices"

	library "github.com/99designs/keyring"
	"github.com/godbus/dbus"
)

const (
	secretsName = "org.freedesktop.secrets"
	secretsPath = "/org/freedesktop/secrets"
	secretsAPI  = "org.freedesktop.Secret."
	noObject    = "/"
)

// secretService keeps items as the keyring library does, which needs four times as many round trips
// for the same work, and a process of its own.
type secretService struct {
	bus     *dbus.Conn
	opening *dbus.Call
	session dbus.ObjectPath
	// awaitsPerson is called before a wait in which the keyring may be showing a dialog.
	awaitsPerson func()
}

// itemAttributes is the dictionary by which the Secret Service finds an item.
type itemAttributes map[string]string

type busSecret struct {
	Session           dbus.ObjectPath
	Parameters, Value []byte
	ContentType       string
}

func openSecretService(bus *dbus.Conn, awaitsPerson func()) (*secretService, error) {
	s := &secretService{bus: bus, awaitsPerson: awaitsPerson}
	// gnome-keyring may handle a first call before it has registered the caller. This one does no
	// harm then, and OpenSession makes the daemon abort.
	if _, err := s.defaultCollection(); err != nil {
		return nil, err
	}
	s.opening = bus.Object(secretsName, secretsPath).Go(secretsAPI+"Service.OpenSession", 0, nil, "plain", dbus.MakeVariant(""))
	return s, nil
}

func (s *secretService) call(object dbus.ObjectPath, method string, args ...any) *dbus.Call {
	return s.bus.Object(secretsName, object).Call(secretsAPI+method, 0, args...)
}

func attributes(key string) itemAttributes { return itemAttributes{"profile": key} }

// find returns the unlocked items that have attributes. Some keyrings hide all that is locked, so a
// miss counts only while the default collection is open. KeePassXC then still wants each item unlocked.
func (s *secretService) find(attributes itemAttributes) ([]dbus.ObjectPath, error) {
	open, locked, err := s.search(attributes)
	if err == nil {
		err = s.awaitSession()
	}
	if err == nil && len(open)+len(locked) == 0 {
		var collection dbus.ObjectPath
		if collection, err = s.defaultCollection(); err == nil && collection != noObject {
			if err = s.unlock([]dbus.ObjectPath{collection}); err == nil {
				open, locked, err = s.search(attributes)
			}
		}
	}
	if err != nil || len(open) > 0 || len(locked) == 0 {
		return open, err
	}
	if err := s.unlock(locked); err != nil {
		return nil, err
	}
	if open, _, err = s.search(attributes); err == nil && len(open) == 0 {
		err = errLocked // It is there, and the person has denied us access.
	}
	return open, err
}

func (s *secretService) awaitSession() error {
	if s.session != "" {
		return nil
	}
	return (<-s.opening.Done).Store(new(dbus.Variant), &s.session)
}

func (s *secretService) search(attributes itemAttributes) (open, locked []dbus.ObjectPath, err error) {
	s.awaitsPerson() // KeePassXC can show its unlock dialog in this call, with no prompt object.
	err = s.call(secretsPath, "Service.SearchItems", attributes).Store(&open, &locked)
	return open, locked, err
}

func (s *secretService) defaultCollection() (collection dbus.ObjectPath, err error) {
	err = s.call(secretsPath, "Service.ReadAlias", "default").Store(&collection)
	return collection, err
}

func (s *secretService) unlock(objects []dbus.ObjectPath) error {
	var prompt dbus.ObjectPath
	if err := s.call(secretsPath, "Service.Unlock", objects).Store(new([]dbus.ObjectPath), &prompt); err != nil {
		return err
	}
	return s.complete(prompt)
}

// complete shows the keyring's dialog, if it wants one, and waits for the person.
func (s *secretService) complete(prompt dbus.ObjectPath) error {
	if prompt == noObject {
		return nil
	}
	s.awaitsPerson()
	signals := make(chan *dbus.Signal, 8)
	s.bus.Signal(signals)
	defer s.bus.RemoveSignal(signals)
	if err := s.bus.Object(secretsName, prompt).AddMatchSignal(secretsAPI+"Prompt", "Completed").Err; err != nil {
		return err
	}
	if err := s.call(prompt, "Prompt.Prompt", "").Err; err != nil {
		return err
	}
	for signal := range signals {
		if signal.Path == prompt && len(signal.Body) > 0 {
			if dismissed, _ := signal.Body[0].(bool); !dismissed {
				return nil
			}
			break
		}
	}
	return errLocked
}

func (s *secretService) get(key string) ([]byte, error) {
	found, secret, err := s.read(key)
	if err != nil || found == "" {
		return nil, err
	}
	var item library.Item
	err = json.Unmarshal(secret.Value, &item)
	return item.Data, err
}

func (s *secretService) read(key string) (item dbus.ObjectPath, secret busSecret, err error) {
	items, err := s.find(attributes(key))
	if len(items) == 0 {
		return "", secret, err
	}
	err = s.call(items[0], "Item.GetSecret", s.session).Store(&secret)
	return items[0], secret, err
}

// probe writes an item again as it is, padded to size. These keyrings save all or nothing, and
// making a second item and removing it would save the whole keyring twice.
func (s *secretService) probe(key string, size int) error {
	item, secret, err := s.read(key)
	switch {
	case err != nil:
		return err
	case item == "":
		return probeBeside(s, key, size)
	}
	value := bytes.TrimRight(secret.Value, " ")
	padding := max(0, base64.StdEncoding.EncodedLen(size)-len(value))
	secret.Value = slices.Concat(value, bytes.Repeat([]byte(" "), padding))
	return s.call(item, "Item.SetSecret", secret).Err
}

// set changes the item where it is, in one message, which the keyring carries out even if we die.
func (s *secretService) set(key string, value []byte) error {
	items, findErr := s.find(attributes(key))
	data, err := json.Marshal(libraryItem(key, value))
	if err := errors.Join(findErr, err); err != nil {
		return err
	}
	secret := busSecret{Session: s.session, Value: data, ContentType: "application/json"}
	if len(items) > 0 {
		return s.call(items[0], "Item.SetSecret", secret).Err
	}
	collection, err := s.defaultCollection()
	if err != nil {
		return err
	}
	return s.create(collection, key, attributes(key), secret)
}

func (s *secretService) create(collection dbus.ObjectPath, label string, attributes itemAttributes, secret busSecret) (err error) {
	if collection == noObject {
		if collection, err = s.createDefaultCollection(); err != nil {
			return err
		}
	}
	properties := map[string]dbus.Variant{secretsAPI + "Item.Label": dbus.MakeVariant(label), secretsAPI + "Item.Attributes": dbus.MakeVariant(attributes)}
	return s.created(s.call(collection, "Collection.CreateItem", properties, secret, true))
}

func (s *secretService) createDefaultCollection() (dbus.ObjectPath, error) {
	properties := map[string]dbus.Variant{secretsAPI + "Collection.Label": dbus.MakeVariant("login")}
	if err := s.created(s.call(secretsPath, "Service.CreateCollection", properties, "default")); err != nil {
		return "", err
	}
	return s.defaultCollection()
}

func (s *secretService) created(reply *dbus.Call) error {
	var prompt dbus.ObjectPath
	if err := reply.Store(new(dbus.ObjectPath), &prompt); err != nil {
		return err
	}
	return s.complete(prompt)
}

func (s *secretService) remove(key string) error {
	items, err := s.find(attributes(key))
	return errors.Join(err, s.delete(items))
}

func (s *secretService) delete(items []dbus.ObjectPath) (failures error) {
	for _, item := range items {
		var prompt dbus.ObjectPath
		if err := s.call(item, "Item.Delete").Store(&prompt); err != nil {
			return err
		}
		failures = errors.Join(failures, s.complete(prompt))
	}
	return failures
}
