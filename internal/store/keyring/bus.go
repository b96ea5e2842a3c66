package keyring

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/godbus/dbus"

	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

const (
	busVariable = "DBUS_SESSION_BUS_ADDRESS"
	noBus       = "disabled:"
)

// busAddress is never left for a library to find, which would launch a new bus.
func busAddress() string {
	if address := os.Getenv(busVariable); address != "" && address != "autolaunch:" {
		return address
	}
	if folder := safefile.RuntimeDir(); folder != "" {
		if _, err := os.Stat(filepath.Join(folder, "bus")); err == nil && !safefile.IsAnothers(filepath.Join(folder, "bus")) {
			return "unix:path=" + filepath.Join(folder, "bus")
		}
	}
	return noBus
}

// busLink is a connection of our own to the session bus. Closing it ends any call that waits.
type busLink struct {
	alive   context.Context
	hangUp  context.CancelFunc
	bus     *dbus.Conn
	secrets *secretService
	// current is the call that is under way.
	current call
}

func newBusLink() *busLink {
	alive, hangUp := context.WithCancel(context.Background())
	return &busLink{alive: alive, hangUp: hangUp}
}

func (l *busLink) close() { l.hangUp() }

func (l *busLink) do(ctx context.Context, c call) ([]byte, error) {
	var value []byte
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = l.perform(c)
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (l *busLink) perform(c call) (value []byte, err error) {
	l.current = c
	if err := l.connect(); err != nil {
		return nil, fmt.Errorf("this session has no working D-Bus (%w)", err)
	}
	if c.Operation == opDetect {
		backend, err := l.detect()
		return []byte(backend), err
	}
	if l.secrets == nil {
		if l.secrets, err = openSecretService(l.bus, func() { l.current.awaitsPerson() }); err != nil {
			return nil, err
		}
	}
	if c.Official {
		return c.perform(officialSecrets{service: l.secrets})
	}
	return c.perform(l.secrets)
}

func (l *busLink) connect() error {
	if l.bus != nil {
		return nil
	}
	bus, err := dbus.Dial(busAddress())
	if err != nil {
		return err
	}
	l.bus = bus
	context.AfterFunc(l.alive, func() { _ = bus.Close() })
	if err := bus.Auth(nil); err != nil {
		return err
	}
	return bus.Hello()
}

// detect returns the keyring that runs on the bus or can be started by it, or "".
func (l *busLink) detect() (Backend, error) {
	for _, method := range []string{"ListNames", "ListActivatableNames"} {
		var names []string
		if err := l.bus.BusObject().Call("org.freedesktop.DBus."+method, 0).Store(&names); err != nil {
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
