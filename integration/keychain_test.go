package integration

import (
	"encoding/base64"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// onAMac puts programs first on PATH that run ours where /usr/bin/security is the mock.
func (m *machine) onAMac() *machine {
	m.t.Helper()
	top := filepath.Dir(m.Home)
	m.builder().run("go", "build", "-C", checkout(m.t)+"/integration", "-buildvcs=false", "-o", top+"/apple/", "./sandbox/security").ok()
	mount := "mount -t overlay -o lowerdir=" + top + "/apple:/usr/bin overlay /usr/bin"
	m.withMounts(mount, "sh", "-c", ":").ok()
	m.script("on-a-mac", `exec unshare -rm sh -ec '`+mount+`; exec "$@"' sh "$@"`)
	for _, program := range []string{dbx, kubeDBX, dockerDBX} {
		m.script(program, `exec on-a-mac "`+bin+"/"+program+`" "$@"`)
	}
	return m.with("PATH="+m.Tools+":"+bin, "DBX_KEYRING=keychain")
}

func (m *machine) keychainItems() []string {
	items, _ := filepath.Glob(m.path("keychain/*"))
	return items
}

func TestOneKeychainLoginServesEveryProgramWithNoDialog(t *testing.T) {
	m := newMachine(t).onAMac()
	m.login().says("the keyring (keychain)")
	m.claims(m.kubeToken("--force-refresh"))
	m.age(2 * time.Hour)
	m.claims(m.dockerSecret(m.box.Main.Host))
	m.run(dbx, "doctor", "--offline").prints("written, read and deleted")

	private := m.with("DBX_TOKEN_CACHE=keyring")
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "robot")
	for _, size := range []int{2400, 2561, 4096, 9000} {
		large := strings.Repeat("0123456789", size/10)
		m.failing("/v1/token", 1, answering(http.StatusOK, `{"access_token":"`+large+`","expires_in":3600}`))
		private.token("-p", "robot", "--force-refresh")
		equal(t, "a large token", private.token("-p", "robot"), large)
	}
	log := m.read("keychain.log")
	lacks(t, log, append(m.box.RefreshTokens(), sandbox.ClientSecret, "add-generic-password", "dialog", "unknown command")...)
	m.run(dbx, "logout", "--all").ok()
	equal(t, "items left", len(m.keychainItems()), 0)
}

func TestAMissingLockedOrDeniedKeychainItemIsToldApart(t *testing.T) {
	m := newMachine(t).onAMac()
	pat := m.loginWithPAT(sandbox.PAT{})
	for status, want := range map[string]string{"36": "security unlock-keychain", "51": "denied", "128": "Always Allow"} {
		m.write("keychain.refuses", status)
		m.run(dbx, "token").fails(1, want)
		lacks(t, m.run(dbx, "login", "--host", m.box.Other.URL()).fails(1, want).stderr, "/authorize")
	}
	must(t, os.Remove(m.path("keychain.refuses")))
	equal(t, "the PAT", m.token(), pat.Value)
	must(t, os.Remove(m.keychainItems()[0]))
	m.run(dbx, "token").fails(4, "secret is gone")
}

func TestAKeychainItemOfTheFirstReleaseOpens(t *testing.T) {
	t.Parallel()
	for name, ending := range map[string]string{"as text": " ", "as hex": "\n"} {
		t.Run(name, func(t *testing.T) {
			m := newMachine(t).onAMac()
			m.login()
			item := m.keychainItems()[0]
			encoded, err := os.ReadFile(item)
			must(t, err)
			record, err := base64.StdEncoding.DecodeString(string(encoded))
			must(t, err)
			must(t, os.Remove(item))
			must(t, os.WriteFile(strings.TrimSuffix(item, ".b64"), []byte(strings.TrimSpace(string(record))+ending), 0o400))
			for range 3 {
				m.claims(m.token("--force-refresh"))
			}
			equal(t, "dialogs", strings.Count(m.read("keychain.log"), "dialog"), 1)
			m.run(dbx, "logout").ok()
			equal(t, "items left", len(m.keychainItems()), 0)
		})
	}
}
