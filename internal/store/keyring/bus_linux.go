package keyring

import (
	"errors"
	"fmt"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/godbus/dbus"
	"github.com/gsterjov/go-libsecret"
)

const secretsName = "org.freedesktop.secrets"

func sessionBus() (*dbus.Conn, error) {
	bus, err := dbus.SessionBus()
	if err != nil {
		return nil, fmt.Errorf("this session has no working D-Bus (%w)", err)
	}
	return bus, nil
}

// detectOnBus returns the keyring that runs on the session bus or can be started by it, or "".
func detectOnBus() (Backend, error) {
	bus, err := sessionBus()
	if err != nil {
		return "", err
	}
	for _, method := range []string{"ListNames", "ListActivatableNames"} {
		var names []string
		if err := bus.BusObject().Call("org.freedesktop.DBus."+method, 0).Store(&names); err != nil {
			return "", err
		}
		switch {
		case slices.Contains(names, secretsName):
			return SecretService, nil
		case slices.Contains(names, "org.kde.kwalletd5"):
			return KWallet, nil
		}
	}
	return "", nil
}

// unlockedDefaultCollection asks for the unlocking itself, because the library does not report a
// dismissed dialog, after which a locked item can look like a missing one.
func unlockedDefaultCollection() (string, error) {
	bus, err := sessionBus()
	if err != nil {
		return "", err
	}
	var collection dbus.ObjectPath
	if err := bus.Object(secretsName, libsecret.DBusPath).Call("org.freedesktop.Secret.Service.ReadAlias", 0, "default").Store(&collection); err != nil {
		return "", err
	}
	if collection == "/" {
		return "login", nil
	}
	if err := unlock(libsecret.NewCollection(bus, collection)); err != nil {
		return "", err
	}
	// An object path spells other characters as _ and two hex digits.
	name := path.Base(string(collection))
	if decoded, err := url.PathUnescape(strings.ReplaceAll(name, "_", "%")); err == nil {
		name = decoded
	}
	return name, nil
}

func unlock(collection *libsecret.Collection) error {
	if locked, err := collection.Locked(); err != nil || !locked {
		return err
	}
	secrets, err := libsecret.NewService()
	if err == nil {
		err = secrets.Unlock(collection)
	}
	if locked, _ := collection.Locked(); locked || err != nil {
		return errors.New("it is locked")
	}
	return nil
}
