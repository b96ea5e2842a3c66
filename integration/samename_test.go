package integration

import (
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// These tests are about names that stand for more than one profile, and profiles with more than one name.

func TestTheCLINeverGetsOneFilesTokenForAnothersProfile(t *testing.T) {
	for _, order := range [][]string{{".databrickscfg", "client.cfg"}, {"client.cfg", ".databrickscfg"}} {
		t.Run(order[0], func(t *testing.T) {
			m := newMachine(t).withGnomeKeyring().withCLI()
			m.config("[dev]", "host = "+m.box.Main.URL(), "token = "+m.pat(m.box.Main, sandbox.Admin))
			m.write("client.cfg", "[dev]\nhost = "+m.box.Other.URL()+"\ntoken = "+m.pat(m.box.Other, sandbox.Member)+"\n")
			m.with("DATABRICKS_CONFIG_FILE="+m.path(order[0])).run(dbx, "import", "--yes").ok()
			m.with("DATABRICKS_CONFIG_FILE="+m.path(order[1])).run(dbx, "import", "--yes").ok().says("of the same name in")
			m.cliHasNoLogin("dev")
			m.run(dbx, "setup", "cli", "-p", "dev", "--yes").fails(2, "client.cfg")

			m.write(".databrickscfg", strings.Replace(m.read(".databrickscfg"), "[dev]", "[home]", 1))
			m.run(dbx, "import", "--yes").ok()
			equal(t, "the CLI's token after the rename", m.cliToken("home"), m.token("-p", "home"))
		})
	}
}

func TestImportSaysWhenTheCLIWouldBecomeSomeoneElse(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI()
	m.cliLogsIn("prod", sandbox.Admin)
	m.config("[prod]", "host = "+m.box.Main.URL(), "client_id = "+sandbox.ClientID, "client_secret = "+sandbox.ClientSecret)
	m.run(dbx, "import", "--dry-run").says("the CLI will be "+sandbox.Admin, "databricks auth logout --profile prod")
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "prod")
	m.run(dbx, "status", "prod").says("two identities")
}

func TestAnUndoGivesASecretOnlyToItsOwnProfile(t *testing.T) {
	m := newMachine(t)
	pat := m.pat(m.box.Main, sandbox.Admin)
	m.config("[admin]", "host = "+m.box.Main.URL(), "token = "+pat)
	m.run(dbx, "import", "--yes").ok()
	m.asReleased(".databrickscfg")
	other := "[DEFAULT]\nhost = " + m.box.Main.URL() + "\nauth_type = pat\n"
	m.config(other, strings.Replace(m.read(".databrickscfg"), "[admin]", "[renamed]", 1))
	m.run(dbx, "import", "--undo", "--yes").ok()
	contains(t, m.read(".databrickscfg"), other+"\n[renamed]")
	equal(t, "the token", m.token("-p", "renamed"), pat)
}

func TestResetFindsEachFileThatALinkLedTo(t *testing.T) {
	m := newMachine(t)
	before := map[string]string{}
	link := func(name string) {
		must(t, os.RemoveAll(m.path(".databrickscfg")))
		must(t, os.Symlink(name, m.path(".databrickscfg")))
	}
	for name, workspace := range map[string]*sandbox.Workspace{"a.cfg": m.box.Main, "b.cfg": m.box.Other} {
		before[name] = "[DEFAULT]\nhost = " + workspace.URL() + "\ntoken = " + m.pat(workspace, sandbox.Member) + "\n"
		m.write(name, before[name])
		link(name)
		m.run(dbx, "import", "--yes").ok()
	}
	link("a.cfg")
	m.run(dbx, "reset", "--yes").ok()
	for name, text := range before {
		equal(t, name, m.read(name), text)
	}
}

func TestResetRestoresTheMethodBesideASecondCredential(t *testing.T) {
	m := newMachine(t)
	pat := m.pat(m.box.Main, sandbox.Member)
	m.config("[dev]", "host = "+m.box.Main.URL(), "auth_type = oauth-m2m", "client_id = "+sandbox.ClientID, "client_secret = "+sandbox.ClientSecret, "token = "+pat)
	before := m.read(".databrickscfg")
	m.stdin(pat).run(dbx, "login", "-p", "dev", "--with-token").ok()
	m.run(dbx, "reset", "--yes").ok()
	equal(t, "the file", m.read(".databrickscfg"), before)

	m.config("[dev]", "host = "+m.box.Main.URL(), "token = "+pat)
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "dev")
	m.asReleased(".databrickscfg")
	m.run(dbx, "reset", "--yes").ok()
	equal(t, "the token of a profile that an earlier release changed", m.token("-p", "dev"), pat)
	contains(t, m.read(".databrickscfg"), sandbox.ClientSecret)
}

func TestACommandUnderExecKeepsItsIdentity(t *testing.T) {
	m := newMachine(t)
	pat := m.pat(m.box.Main, sandbox.Member)
	m.config("[dev]", "host = "+m.box.Main.URL(), "token = "+pat)
	child := m.start(dbx, "exec", "-p", "dev", "--", "sh", "-c", `echo "$DATABRICKS_METADATA_SERVICE_URL"; exec sleep 3600`)
	child.awaitStdout("\n")
	ask := func() (int, string) {
		return m.askService(strings.TrimSpace(child.stdout.String()), "1", m.box.Main.URL())
	}

	must(t, os.Remove(m.path(".databrickscfg")))
	_, token := ask()
	equal(t, "the token while the file is gone", token, pat)
	m.login("--host", m.box.Main.URL(), "-p", "dev")
	status, _ := ask()
	equal(t, "the answer after a browser login", status, http.StatusUnauthorized)
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "dev")
	status, _ = ask()
	equal(t, "the answer after a principal's login", status, http.StatusUnauthorized)
	must(t, child.Process.Signal(syscall.SIGTERM))
	contains(t, child.wait().stderr, "start the command again")

	m.withCLI().run(dbx, "exec", "--all-profiles", "--group-id", sandbox.Analysts, "--", official, "auth", "token", "-p", "dev").fails(2, "would ignore")
}
