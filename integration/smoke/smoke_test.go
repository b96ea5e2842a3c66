package smoke

import (
	"crypto/rand"
	"fmt"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

const dbx = "dbx-credential"

func TestFromInstallToReset(t *testing.T) {
	m := newMachine(t)
	workspace := m.Sandbox.Main
	// The CLI's entries are named after the profile, so these names must not be a real user's.
	person, legacy := "smoke-"+rand.Text()[:8], "smoke-"+rand.Text()[:8]
	pat := workspace.AddPAT(sandbox.PAT{Owner: sandbox.Admin}).Value
	before := fmt.Sprintf("; My own comment\r\n[%s]\r\nhost = %s\r\ntoken = %s\r\n", legacy, workspace.URL(), pat)
	_, err := m.Write(".databrickscfg", before)
	must(t, err)
	t.Cleanup(func() { _, _ = m.try("", dbx, "reset", "--yes") })
	expect := func(what string, holds bool) {
		t.Helper()
		if !holds {
			t.Fatalf("it is not true that %s; the config file is:\n%s", what, m.config())
		}
		t.Log(what)
	}
	isPersons := func(output string) bool {
		claims, isValid := m.Sandbox.Verify(regexp.MustCompile(`eyJ[\w.-]+`).FindString(output))
		return isValid && claims.Subject == sandbox.Member
	}

	m.run(dbx, "login", workspace.URL(), "--profile", person, "--no-cli")
	expect("the login works", m.run(dbx, "whoami", "-p", person) == sandbox.Member)
	backend := map[string]string{"linux": "secret-service", "darwin": "keychain", "windows": "wincred"}[runtime.GOOS]
	expect("its secret is in "+backend, strings.Contains(m.run(dbx, "status", person), backend))

	for range 2 {
		old, renewed := m.run(dbx, "token", "-p", person), m.run(dbx, "token", "-p", person, "--force-refresh")
		expect("the token is renewed", renewed != old && isPersons(renewed))
	}

	m.run(dbx, "setup", "git", "https://"+sandbox.GitHost, "-p", person)
	asker := []string{"git", "credential", "fill"}
	if _, err := exec.LookPath("git"); err != nil {
		asker = []string{dbx, "get"} // Wine has no git.
	}
	expect(asker[0]+" gets a token", isPersons(m.feed("protocol=https\nhost="+sandbox.GitHost+"\n\n", asker[0], asker[1:]...)))

	hook := regexp.MustCompile(`databricks_cli_path *= *([^\r\n]+)`).FindStringSubmatch(m.config())
	expect("an SDK gets a token", hook != nil && isPersons(m.run(hook[1], "auth", "token", "--profile", person)))

	m.run(dbx, "setup", "cli", "-p", person)
	expect("the CLI has a login", isPersons(m.run("databricks", "auth", "token", "--profile", person)))

	loggedIn := m.config()
	m.run(dbx, "import", legacy, "--yes")
	expect("import moves the PAT", !strings.Contains(m.config(), pat) && m.run(dbx, "token", "-p", legacy) == pat)
	expect("the CLI has the PAT", strings.Contains(m.run("databricks", "auth", "token", "--profile", legacy), pat))
	m.run(dbx, "import", "--undo", legacy, "--yes")
	expect("its undo restores the file", m.config() == loggedIn)

	m.run(dbx, "reset", "--yes")
	m.run(dbx, "reset", "--check")
	_, err = m.try("", "databricks", "auth", "token", "--profile", person)
	expect("reset leaves nothing of ours", m.config() == before && err != nil)
	expect("no request left the sandbox", len(m.Sandbox.Strays()) == 0)
}
