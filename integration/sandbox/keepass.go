package sandbox

import (
	"fmt"
	"maps"
	"sync"
	"time"

	"github.com/godbus/dbus/v5"
)

const (
	secretsRoot     = dbus.ObjectPath("/org/freedesktop/secrets")
	keePassDatabase = secretsRoot + "/collection/db"
	secretsAPI      = "org.freedesktop.Secret."
)

// KeePassXC is a mock of that program's Secret Service, as its source describes it with "unlock before
// searching" off. A locked database lists no items. Once it is open, each item is still locked for
// each connection until a person allows it.
type KeePassXC struct {
	bus *dbus.Conn

	mu     sync.Mutex
	locked bool
	// answerAfter is how long the person takes over a dialog, and denies their answer to one about an item.
	answerAfter time.Duration
	denies      bool
	items       map[dbus.ObjectPath]*keePassItem
	count       int
}

type keePassItem struct {
	attributes map[string]string
	secret     busSecret
	allowed    map[dbus.Sender]bool
}

type busSecret struct {
	Session           dbus.ObjectPath
	Parameters, Value []byte
	ContentType       string
}

// StartKeePassXC serves an open, empty database on a session bus.
func StartKeePassXC(address string) (*KeePassXC, error) {
	bus, err := dbus.Connect(address)
	if err != nil {
		return nil, err
	}
	k := &KeePassXC{bus: bus, items: map[dbus.ObjectPath]*keePassItem{}}
	k.export(secretsRoot, "Service", methods{
		"ReadAlias": func(string) (dbus.ObjectPath, *dbus.Error) { return keePassDatabase, nil },
		"OpenSession": func(string, dbus.Variant) (dbus.Variant, dbus.ObjectPath, *dbus.Error) {
			return dbus.MakeVariant(""), secretsRoot + "/session/1", nil
		},
		"SearchItems": k.search, "Unlock": k.unlock,
	})
	k.export(keePassDatabase, "Collection", methods{"CreateItem": k.create})
	_, err = bus.RequestName("org.freedesktop.secrets", dbus.NameFlagDoNotQueue)
	return k, err
}

// methods is the table that the D-Bus library takes.
type methods = map[string]any

func (k *KeePassXC) export(path dbus.ObjectPath, kind string, table methods) {
	_ = k.bus.ExportMethodTable(table, path, secretsAPI+kind) // It fails only for a bad path.
}

// Close leaves the bus.
func (k *KeePassXC) Close() { _ = k.bus.Close() }

// Lock locks the database, and says how the person will answer from now on.
func (k *KeePassXC) Lock(answerAfter time.Duration, denies bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.locked, k.answerAfter, k.denies = true, answerAfter, denies
}

// Items counts the entries.
func (k *KeePassXC) Items() int {
	k.mu.Lock()
	defer k.mu.Unlock()
	return len(k.items)
}

func (k *KeePassXC) search(sender dbus.Sender, attributes map[string]string) (open, locked []dbus.ObjectPath, _ *dbus.Error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for path, item := range k.items {
		switch {
		case k.locked || !maps.Equal(item.attributes, attributes):
		case item.allowed[sender]:
			open = append(open, path)
		default:
			locked = append(locked, path)
		}
	}
	return open, locked, nil
}

func (k *KeePassXC) unlock(sender dbus.Sender, objects []dbus.ObjectPath) ([]dbus.ObjectPath, dbus.ObjectPath, *dbus.Error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if !k.locked && objects[0] == keePassDatabase {
		return objects, "/", nil
	}
	k.count++
	prompt, wait := secretsRoot+dbus.ObjectPath(fmt.Sprint("/prompt/", k.count)), k.answerAfter
	k.export(prompt, "Prompt", methods{"Prompt": func(string) *dbus.Error {
		time.AfterFunc(wait, func() {
			k.mu.Lock()
			defer k.mu.Unlock()
			k.locked = false
			for _, path := range objects {
				if item := k.items[path]; item != nil && !k.denies {
					item.allowed[sender] = true
				}
			}
			_ = k.bus.Emit(prompt, secretsAPI+"Prompt.Completed", false, dbus.MakeVariant(objects)) // The test may be over.
		})
		return nil
	}})
	return nil, prompt, nil
}

func (k *KeePassXC) create(sender dbus.Sender, properties map[string]dbus.Variant, secret busSecret, _ bool) (item, prompt dbus.ObjectPath, _ *dbus.Error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.count++
	path := keePassDatabase + dbus.ObjectPath(fmt.Sprint("/", k.count))
	attributes, _ := properties[secretsAPI+"Item.Attributes"].Value().(map[string]string)
	entry := &keePassItem{attributes: attributes, secret: secret, allowed: map[dbus.Sender]bool{sender: true}}
	k.items[path] = entry
	guarded := func(sender dbus.Sender, act func()) *dbus.Error {
		k.mu.Lock()
		defer k.mu.Unlock()
		if k.locked || !entry.allowed[sender] {
			return dbus.NewError(secretsAPI+"Error.IsLocked", nil)
		}
		act()
		return nil
	}
	k.export(path, "Item", methods{
		"GetSecret": func(sender dbus.Sender, _ dbus.ObjectPath) (got busSecret, err *dbus.Error) {
			err = guarded(sender, func() { got = entry.secret })
			return got, err
		},
		"SetSecret": func(sender dbus.Sender, next busSecret) *dbus.Error {
			return guarded(sender, func() { entry.secret = next })
		},
		"Delete": func(sender dbus.Sender) (dbus.ObjectPath, *dbus.Error) {
			return "/", guarded(sender, func() { delete(k.items, path) })
		},
	})
	return path, "/", nil
}
