package integration

import (
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// busConfig starts no service by itself, so a locked keyring raises no dialog.
const busConfig = `<busconfig><type>session</type><listen>unix:path=%s</listen>
<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`

// withBus runs a script under dbus-run-session until the test ends, and joins its bus.
func (m *machine) withBus(script string) *machine {
	m.t.Helper()
	m.need("dbus-run-session", "dbus-daemon", "dbus-send")
	socket := filepath.Join(filepath.Dir(m.Home), "bus")
	config := m.write("bus.conf", strings.Replace(busConfig, "%s", socket, 1))
	session := m.start("dbus-run-session", "--config-file", config, "--", "sh", "-ec", script+"\necho ready; exec sleep 3600")
	m.t.Cleanup(func() {
		_ = syscall.Kill(-session.Process.Pid, syscall.SIGKILL)
		_ = session.Wait()
	})
	session.stdout.await(m.t, "ready")
	return m.with("DBUS_SESSION_BUS_ADDRESS=unix:path="+socket, "DBX_KEYRING")
}

func (m *machine) withGnomeKeyring() *machine {
	m.t.Helper()
	return m.need("gnome-keyring-daemon", "secret-tool").withBus(`
		printf sesame | gnome-keyring-daemon --foreground --unlock --components=secrets >/dev/null &
		until printf x | secret-tool store --label=other program other 2>/dev/null; do sleep 0.05; done`)
}

func (m *machine) withPass() *machine {
	m.t.Helper()
	m.need("pass", "gpg", "gpgconf", "bash", "getopt", "mkdir", "dirname", "basename", "rm", "rmdir", "uname", "tr", "cut", "find", "sed", "grep", "sort", "which", "base64")
	m.t.Cleanup(func() {
		stop := m.Command(context.Background(), "gpgconf", "--kill", "all")
		must(m.t, stop.Run())
	})
	m.run("gpg", "--batch", "--passphrase", "", "--quick-generate-key", sandbox.Member, "future-default").ok()
	m.run("pass", "init", sandbox.Member).ok()
	return m.with("DBX_KEYRING")
}

func TestRealKeyringsHoldEverySecret(t *testing.T) {
	t.Parallel()
	for backend, start := range map[string]func(*machine) *machine{"secret-service": (*machine).withGnomeKeyring, "pass": (*machine).withPass} {
		t.Run(backend, func(t *testing.T) {
			m := start(newMachine(t))
			pat := m.loginWithPAT(sandbox.PAT{})
			m.login("--host", m.box.Main.URL(), "-p", "person").says("the keyring (" + backend + ")")
			m.loginAsPrincipal(m.box.Main.URL(), "-p", "robot")
			equal(t, "PAT", m.token(), pat.Value)
			equal(t, "PAT for Docker", m.dockerSecret(m.box.Main.Host), pat.Value)
			for range 2 {
				m.claims(m.kubeToken("-p", "person", "--force-refresh"))
				m.claims(m.token("-p", "robot", "--force-refresh"))
			}
			m.noFileHolds(append(m.box.RefreshTokens(), pat.Value, sandbox.ClientSecret)...)
			equal(t, "PAT with another store preferred", m.with("DBX_KEYRING=file").token(), pat.Value)

			private := m.with("DBX_TOKEN_CACHE=keyring")
			token := private.token("-p", "person")
			m.box.ForgetRequests()
			equal(t, "token from the keyring", private.kubeToken("-p", "person"), token)
			m.requests("", 0)
			m.noFileHolds(token)

			large := strings.Repeat("0123456789", 800)
			m.failing("/v1/token", 1, answering(http.StatusOK, `{"access_token":"`+large+`","expires_in":3600}`))
			private.token("-p", "robot")
			equal(t, "a large token from the keyring", private.token("-p", "robot"), large)

			m.run(dbx, "logout", "--all").ok()
			if backend == "pass" {
				left, _ := filepath.Glob(m.path(".password-store/*/*"))
				equal(t, "entries left", strings.Join(left, " "), "")
			} else {
				items := m.run("dbus-send", "--print-reply", "--dest=org.freedesktop.secrets", "/org/freedesktop/secrets/collection/login",
					"org.freedesktop.DBus.Properties.Get", "string:org.freedesktop.Secret.Collection", "string:Items").ok().stdout
				equal(t, "items left, with the other program's", strings.Count(items, "object path"), 1)
			}
		})
	}
}

func TestALockedKeyringIsAnErrorAndNoReasonForAFile(t *testing.T) {
	m := newMachine(t).withGnomeKeyring()
	m.login()
	cached := m.token()
	m.run("dbus-send", "--print-reply", "--dest=org.freedesktop.secrets", "/org/freedesktop/secrets",
		"org.freedesktop.Secret.Service.Lock", "array:objpath:/org/freedesktop/secrets/collection/login").ok()
	equal(t, "the cached token", m.token(), cached)
	m.box.ForgetRequests()
	m.run(dbx, "token", "--force-refresh").fails(1, "locked")
	lacks(t, m.run(dbx, "login", "--host", m.box.Other.URL()).fails(1, "locked").stderr, "/authorize")
	m.requests("/v1/", 0)
	equal(t, "secret files", len(m.stored("secrets")), 0)
	equal(t, "logins", len(m.stored("logins")), 1)
}

// silentBus accepts connections, counts them, and never answers.
func (m *machine) silentBus() (*machine, chan net.Conn) {
	m.t.Helper()
	socket := filepath.Join(filepath.Dir(m.Home), "silent")
	listener, err := net.Listen("unix", socket)
	must(m.t, err)
	m.t.Cleanup(func() { _ = listener.Close() })
	accepted := make(chan net.Conn, 100)
	go func() {
		for connection, err := listener.Accept(); err == nil; connection, err = listener.Accept() {
			accepted <- connection
		}
	}()
	return m.with("DBUS_SESSION_BUS_ADDRESS=unix:path="+socket, "DBX_KEYRING"), accepted
}

func TestASilentBusIsNotTouchedAtStartAndNeverHangsUs(t *testing.T) {
	m := newMachine(t)
	m.login()
	silent, accepted := m.silentBus()
	for _, program := range []string{dbx, kubeDBX, dockerDBX} {
		silent.run(program, "--version").quietly()
	}
	silent.token()
	equal(t, "connections to the bus", len(accepted), 0)

	silent.run(dbx, "login", "--host", m.box.Other.URL()).fails(1, "did not answer within 5s")
	equal(t, "secret files", len(m.stored("secrets")), 1)
	connection := <-accepted
	must(t, connection.SetDeadline(time.Now().Add(patience)))
	_, err := io.ReadAll(connection) // It ends only when no process is left to hold it.
	must(t, err)
}

func TestAMachineWithNoKeyringSaysSoAndLaunchesNoBus(t *testing.T) {
	m := newMachine(t).with("DBX_KEYRING")
	m.script("dbus-launch", ": >launched")
	m.login().says("as this machine has no keyring")
	m.withBus(":").login().says("as this machine has no keyring")
	for _, path := range append(m.stored("secrets"), m.stored("tokens")...) {
		info, err := os.Stat(path)
		must(t, err)
		equal(t, "mode of "+path, info.Mode().Perm(), 0o600)
	}
	m.with("DBX_KEYRING=secret-service").run(dbx, "login").fails(1, "D-Bus")
	m.with("DBX_KEYRING=keychain").run(dbx, "login").fails(2, "no keychain on linux")
	token := m.with("DBX_TOKEN_CACHE=keyring").run(dbx, "token").says("not cached").stdout
	m.noFileHolds(strings.TrimSpace(token))
	if _, launched := m.files()["launched"]; launched {
		t.Error("dbus-launch was run")
	}
}
