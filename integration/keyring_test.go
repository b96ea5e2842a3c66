package integration

import (
	"context"
	"encoding/base64"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// withBus runs a script under dbus-run-session until the test ends, and joins its bus.
func (m *machine) withBus(script string) *machine {
	m.t.Helper()
	joined, stop, err := m.need(rig.BusTools...).WithBus(m.t.Context(), filepath.Join(filepath.Dir(m.Home), "bus"), script)
	must(m.t, err)
	m.t.Cleanup(stop)
	return m.with("DBUS_SESSION_BUS_ADDRESS="+joined.Getenv("DBUS_SESSION_BUS_ADDRESS"), "DBX_KEYRING")
}

func (m *machine) withGnomeKeyring() *machine {
	m.t.Helper()
	return m.need(rig.GnomeTools...).withBus(rig.GnomeKeyring)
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

func TestTheImportPlanNamesNoKeyringWhereThereIsNone(t *testing.T) {
	m := newMachine(t).with("DBX_KEYRING")
	m.withPlainPAT(m.pat(m.box.Main, sandbox.Member))
	plan := m.run(dbx, "import", "--dry-run").ok()
	contains(t, plan.stdout+plan.stderr, "move it to a private file")
	lacks(t, plan.stdout+plan.stderr, "to the keyring")
}

func TestDoctorLeadsASecretFromAPlainFileIntoALaterKeyring(t *testing.T) {
	const warning = "is still in a plain file"
	// Each makes a login, and returns its secret.
	logins := map[string]func(m *machine) string{
		"PAT": func(m *machine) string { return m.importPAT("dev", sandbox.Member) },
		"PAT of a shared profile": func(m *machine) string {
			pat := m.pat(m.box.Main, sandbox.Member)
			m.stdin(pat).run(dbx, "login", "--host", m.box.Main.URL(), "-p", "dev", "--with-token", "--portable").ok()
			return pat
		},
		"browser": func(m *machine) string {
			m.loginAsDev()
			return m.box.RefreshTokens()[0]
		},
	}
	for name, logIn := range logins {
		t.Run(name, func(t *testing.T) {
			m := newMachine(t)
			secret := logIn(m)
			lacks(t, m.run(dbx, "doctor").ok().stdout, warning)

			m = m.withGnomeKeyring()
			_, advice, _ := strings.Cut(m.run(dbx, "doctor").prints(warning).stdout, warning)
			for _, command := range regexp.MustCompile(`run: (dbx-credential[^\n;]*)`).FindAllStringSubmatch(advice, -1) {
				args := strings.Fields(command[1] + " --yes")[1:]
				m.stdin(secret).startWith(m.Person(t.Context()), dbx, args...).wait().ok()
			}
			lacks(t, m.run(dbx, "doctor").ok().stdout, warning)
			m.noFileHolds(secret)
			m.run(dbx, "whoami", "dev").prints(sandbox.Member)
		})
	}
}

// The first release wrote these items through the keyring library, whose form this is.
func TestASecretServiceItemOfTheFirstReleaseOpens(t *testing.T) {
	m := newMachine(t).withGnomeKeyring()
	m.loginWithPAT(sandbox.PAT{})
	record, err := os.ReadFile(m.stored("logins")[0])
	must(t, err)
	key := "login-" + string(regexp.MustCompile(`"id":\s*"(\w+)"`).FindSubmatch(record)[1])
	item := m.run("secret-tool", "lookup", "profile", key).ok().stdout
	data := regexp.MustCompile(`"Data":"([^"]+)"`).FindStringSubmatch(item)[1]
	equal(t, "the item", strings.TrimSpace(item), `{"Key":"`+key+`","Data":"`+data+
		`","Label":"dbx-credential","Description":"","KeychainNotTrustApplication":false,"KeychainNotSynchronizable":true}`)

	stored, err := base64.StdEncoding.DecodeString(data)
	must(t, err)
	earlier := strings.Replace(string(stored), m.token(), "dapi-earlier", 1)
	m.run("secret-tool", "clear", "profile", key).ok()
	m.run(dbx, "token").fails(4, "secret is gone")
	m.write("item", strings.Replace(item, data, base64.StdEncoding.EncodeToString([]byte(earlier)), 1))
	m.run("sh", "-c", "secret-tool store --label="+key+" profile "+key+" <item").ok()
	equal(t, "the token", m.token(), "dapi-earlier")
}

func TestARenewalStartsOneKeyringChild(t *testing.T) {
	m := newMachine(t).withPass().need("strace")
	m.login()
	m.run("strace", "-f", "-e", "trace=execve", "-o", "started", dbx, "token", "--force-refresh").ok()
	equal(t, "keyring children", strings.Count(m.files()["started"], `"__keyring"`), 1)
}

// gnome-keyring aborts now and then if a caller's first call needs its session.
func TestTheFirstCallToTheSecretServiceIsAHarmlessOne(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().need("strace")
	m.loginWithPAT(sandbox.PAT{})
	m.run("strace", "-f", "-s", "400", "-e", "trace=write,sendmsg", "-o", "sent", dbx, "token").ok()
	equal(t, "the first call", regexp.MustCompile("ReadAlias|OpenSession|SearchItems|GetSecret").FindString(m.files()["sent"]), "ReadAlias")
}

func TestKeePassXCsDialogsAreWaitedForAndItsItemsUnlocked(t *testing.T) {
	m := newMachine(t).withBus(":")
	keePass, err := sandbox.StartKeePassXC(m.Getenv("DBUS_SESSION_BUS_ADDRESS"))
	must(t, err)
	t.Cleanup(keePass.Close)
	pat := m.loginWithPAT(sandbox.PAT{})

	// Two dialogs take longer than a keyring that does not answer is given.
	keePass.Lock(3*time.Second, false)
	equal(t, "the token", m.sdkToken("--profile", "DEFAULT").AccessToken, pat.Value)
	keePass.Lock(time.Hour, false)
	m.with("DBX_TIMEOUT=6s").run(dbx, "token").fails(1, "did not answer within")
	keePass.Lock(0, true)
	lacks(t, m.run(dbx, "token").fails(1, "locked").stderr, "gone")
	keePass.Lock(0, false)
	m.run(dbx, "logout").ok()
	equal(t, "items left", keePass.Items(), 0)
}

func TestScreensDoWithoutACLIStoreThatNeverAnswers(t *testing.T) {
	m := newMachine(t).withCLI()
	m.login("--host", m.box.Main.URL(), "--no-cli")
	m.config(m.read(".databrickscfg"), "[other]", "host = "+m.box.Other.URL(), "auth_type = databricks-cli")
	silent, _ := m.silentBus()
	silent.run(dbx, "status").quietly().prints(sandbox.Member)
	silent.run(dbx, "profiles").quietly().prints("if it has one")
}
