package rig

import (
	"bufio"
	"context"
	"fmt"
	"path/filepath"
)

// busConfig starts no service by itself, so a locked keyring raises no dialog.
const busConfig = `<busconfig><type>session</type><listen>unix:path=%s</listen>
<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`

// GnomeKeyring is a script for [Machine.WithBus] that starts an unlocked keyring with one item.
const GnomeKeyring = `printf sesame | gnome-keyring-daemon --foreground --unlock --components=secrets >/dev/null &
	until printf x | secret-tool store --label=other program other 2>/dev/null; do sleep 0.05; done`

// BusTools and GnomeTools are the programs that a bus, and the keyring on it, need.
var (
	BusTools   = []string{"dbus-run-session", "dbus-daemon", "dbus-send"}
	GnomeTools = []string{"gnome-keyring-daemon", "secret-tool"}
)

// WithBus starts a session bus at socket, runs a script on it, and returns the machine that has joined it.
func (m *Machine) WithBus(ctx context.Context, socket, script string) (joined *Machine, stop func(), err error) {
	config, err := m.Write(filepath.Base(socket)+".conf", fmt.Sprintf(busConfig, socket))
	if err != nil {
		return nil, nil, err
	}
	session := m.Command(ctx, "dbus-run-session", "--config-file", config, "--", "sh", "-ec", script+"\necho ready; exec sleep 3600")
	output, err := session.StdoutPipe()
	if err == nil {
		err = session.Start()
	}
	if err != nil {
		return nil, nil, err
	}
	stop = func() {
		_ = killGroup(session.Process)
		_ = session.Wait()
	}
	if _, err := bufio.NewReader(output).ReadString('\n'); err != nil {
		stop()
		return nil, nil, fmt.Errorf("the session bus did not start: %w", err)
	}
	return m.With("DBUS_SESSION_BUS_ADDRESS=unix:path="+socket, "DBX_KEYRING"), stop, nil
}
