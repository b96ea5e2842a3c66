package integration

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// plainConfig has each kind of secret, written as people write them.
func (m *machine) plainConfig() (text, pat string) {
	pat = m.pat(m.box.Main, sandbox.Member)
	return strings.Join([]string{
		"# mine", "[DEFAULT]", "host  = " + m.box.Main.URL(), "# until June", "token = " + pat + " ; laptop", "cluster_id = c-1", "",
		"[robot]", `client_secret="` + sandbox.ClientSecret + `"`, "auth_type = oauth-m2m", "client_id = " + sandbox.ClientID, "host = " + m.box.Main.URL(), "",
		"[entra]", "host = " + m.box.Azure[0].URL(), "azure_client_id = " + sandbox.EntraApp, "azure_client_secret = " + sandbox.EntraSecret, "",
	}, "\n"), pat
}

func (m *machine) nothingIsStored() {
	m.t.Helper()
	for _, folder := range []string{"logins", "secrets", "anchors", "discards", "bindings", "official-cli"} {
		equal(m.t, "records in "+folder, strings.Join(m.stored(folder), " "), "")
	}
}

// followAdvice runs the first command that an error names.
func (m *machine) followAdvice(said string) {
	m.t.Helper()
	_, command, found := strings.Cut(said, "run: ")
	if !found {
		m.t.Fatalf("there is no command in:\n%s", said)
	}
	command, _, _ = strings.Cut(command, "\n")
	m.run("sh", "-c", command).ok()
}

func TestUndoBringsTheFileBackByteForByte(t *testing.T) {
	m := newMachine(t).withGnomeKeyring()
	before, pat := m.plainConfig()
	m.write(".databrickscfg", before)
	m.run(dbx, "import", "--yes").ok()
	imported := m.read(".databrickscfg")
	m.box.ForgetRequests()
	m.run(dbx, "import", "--undo").fails(2, "--yes")
	m.run(dbx, "import", "--undo", "--dry-run").says(`Profile "robot": write its client secret back`, "plain text")
	m.run(dbx, "import", "--undo", "missing", "--yes").fails(2, "no profile of that name")
	equal(t, "the file", m.read(".databrickscfg"), imported)

	must(t, os.Chmod(m.path(".databrickscfg"), 0o644))
	m.run(dbx, "import", "--undo", "robot", "--yes").says("it is now private")
	lacks(t, m.read(".databrickscfg"), pat)
	m.atTerminal(dbx, "import", "--undo").sees("Go ahead?").press("y").ends().ok()
	equal(t, "the file", m.read(".databrickscfg"), before)
	m.requests("", 0)
	m.nothingIsStored()
	m.run(dbx, "import", "--undo").says("nothing to undo")
}

func TestResetUndoesImportsLoginsAndSetupsInEveryFile(t *testing.T) {
	m := newMachine(t)
	before, _ := m.plainConfig()
	before += "[az]\nhost = " + m.box.Azure[0].URL() + "\nauth_type = azure-cli\n\n[official]\nhost = " + m.box.Other.URL() + "\nauth_type = databricks-cli\n"
	m.write(".databrickscfg", before)
	clientText := m.profilesAt(m.box.Other, []string{"dev"}, "", sandbox.Admin)
	m.with("DATABRICKS_CONFIG_FILE="+m.write("client.cfg", clientText)).run(dbx, "import", "--yes").ok()
	m.run(dbx, "import", "entra", "--yes").ok()
	for _, profile := range []string{"DEFAULT", "robot", "az", "official"} {
		m.login("-p", profile, "--auth-type", "databricks-cli")
	}
	m.login("--host", m.box.Other.URL(), "-p", "new")
	m.run(dbx, "switch", "new").ok()
	kubeconfig := m.box.Kubeconfig("sandbox", sandbox.ClusterHost)
	m.write(".kube/config", kubeconfig)
	m.run(dbx, "setup", gitServer).ok()
	m.run(kubeDBX, "setup").ok()
	m.run(dockerDBX, "setup", sandbox.RegistryHost).ok()

	m.run(dbx, "reset", "--check").fails(1, "still depend", "dbx-credential reset")
	m.run(dbx, "reset").fails(2, "--yes")
	m.run(dbx, "reset", "-p", "new").fails(2, "import --undo")
	m.run(dbx, "reset", "--yes").ok()
	equal(t, "the file", m.read(".databrickscfg"), before)
	equal(t, "the other file", m.read("client.cfg"), clientText)
	equal(t, "the kubeconfig", m.read(".kube/config"), kubeconfig)
	lacks(t, m.read(".gitconfig")+m.read(".docker/config.json"), "dbx")
	m.nothingIsStored()
	equal(t, "cached tokens", len(m.stored("tokens")), 0)
	m.run(dbx, "reset", "--check").quietly()
}

func TestResetKeepsASecretThatWasNeverInTheFile(t *testing.T) {
	m := newMachine(t)
	before, _ := m.plainConfig()
	m.write(".databrickscfg", before)
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "DEFAULT")
	fresh := m.pat(m.box.Other, sandbox.Admin)
	m.stdin(fresh).run(dbx, "login", "--host", m.box.Other.URL(), "-p", "fresh", "--with-token").ok()
	m.run(dbx, "reset", "--yes").says(`in the new profile "DEFAULT-oauth-m2m"`)
	contains(t, m.read(".databrickscfg"), before)
	equal(t, "the PAT", m.token("-p", "fresh"), fresh)
	equal(t, "the principal", m.claims(m.token("-p", "DEFAULT-oauth-m2m")).Subject, sandbox.ClientID)
	m.nothingIsStored()
}

func TestResetWorksAfterTheRemovalStepsOfTheLastRelease(t *testing.T) {
	m := newMachine(t)
	before, _ := m.plainConfig()
	m.write(".databrickscfg", before)
	m.login("-p", "DEFAULT")
	m.run(dbx, "import", "robot", "--yes").ok()
	m.run(dbx, "setup", "--remove", "--all").ok()
	m.run(dbx, "logout").ok()
	m.run(dbx, "reset", "--yes").ok()
	equal(t, "the file", m.read(".databrickscfg"), before)
}

func TestUndoKeepsLaterEditsAndWorksOnTheLastReleasesImport(t *testing.T) {
	m := newMachine(t)
	before, pat := m.plainConfig()
	m.write(".databrickscfg", before)
	m.run(dbx, "import", "--yes").ok()
	m.asReleased(".databrickscfg")
	m.write(".databrickscfg", strings.NewReplacer("c-1", "c-2", "[robot]", "[renamed]", "[entra]", "[entra]\nwarehouse_id = w-1").Replace(m.read(".databrickscfg")))
	m.run(dbx, "reset", "--yes").ok()
	contains(t, m.read(".databrickscfg"), "c-2", "w-1", pat)
	lacks(t, m.read(".databrickscfg"), "dbx", "databricks-cli", "[robot]")
	m.nothingIsStored()
	for profile, user := range map[string]string{"DEFAULT": sandbox.Member, "renamed": sandbox.ClientID, "entra": sandbox.EntraApp} {
		m.run(dbx, "status", "--check", "-p", profile).prints(user)
	}
}

func TestKillsInAnUndoOrAResetLoseNoSecret(t *testing.T) {
	m := newMachine(t)
	before, pat := m.plainConfig()
	m.write(".databrickscfg", before)
	m.killRepeatedly(12, func(round int) *process {
		m.run(dbx, "import", "--yes").ok()
		if round%2 == 0 {
			return m.start(dbx, "reset", "--yes")
		}
		return m.start(dbx, "import", "--undo", "--yes")
	}, func() {
		equal(t, "the token", m.token(), pat)
		m.run(dbx, "reset", "--yes").ok()
		equal(t, "the file", m.read(".databrickscfg"), before)
		m.nothingIsStored()
	})
}

func TestALoginFollowsItsProfile(t *testing.T) {
	m := newMachine(t)
	first, second, third := m.pat(m.box.Main, sandbox.Member), m.pat(m.box.Main, sandbox.Admin), m.pat(m.box.Main, sandbox.Admin)
	host := "host = " + m.box.Main.URL()
	m.config("[a]", host, "token = "+first, "[b]", host, "token = "+second)
	m.run(dbx, "import", "--yes").ok()
	rename := func(pairs ...string) {
		m.write(".databrickscfg", strings.NewReplacer(pairs...).Replace(m.read(".databrickscfg")))
	}
	expect := func(profile, pat string) {
		t.Helper()
		equal(t, "the token of "+profile, m.token("-p", profile), pat)
		m.run(m.hookOf(profile), "auth", "token", "--host", m.box.Main.URL()).prints(pat)
	}

	rename("[a]", "[b]", "[b]", "[a]")
	expect("b", first)
	expect("a", second)
	m.run(dbx, "import", "--yes").ok()
	expect("b", first)
	expect("a", second)

	// The old name is taken again.
	rename("[a]", "[prod]")
	m.stdin(third).run(dbx, "login", "--host", m.box.Main.URL(), "-p", "a", "--with-token").ok()
	expect("prod", second)
	expect("a", third)
	lacks(t, m.run(dbx, "doctor", "--offline").ok().stdout, "logout", "no profile uses")

	must(t, os.Symlink(m.path(".databrickscfg"), m.path("link.cfg")))
	equal(t, "through a link", m.with("DATABRICKS_CONFIG_FILE=link.cfg").token("-p", "prod"), second)
	copied := m.with("DATABRICKS_CONFIG_FILE=" + m.write("copy.cfg", m.read(".databrickscfg")))
	equal(t, "in a copy", copied.token("-p", "b"), first)
	copied.run(dbx, "import", "--yes").ok()
	copied.run(dbx, "logout", "b", "--delete").ok()
	expect("b", first)

	hook := m.hookOf("b")
	must(t, os.Rename(m.path(".databrickscfg"), m.path("moved.cfg")))
	moved := m.with("DATABRICKS_CONFIG_FILE=" + m.path("moved.cfg"))
	equal(t, "in a moved file", moved.token("-p", "b"), first)
	m.run(hook, "auth", "token", "--profile", "b").fails(2, "has moved", "dbx-credential doctor --fix")
	moved.run(dbx, "doctor", "--fix").ok()
	m.run(hook, "auth", "token", "--profile", "b").prints(first)
	m.run(dbx, "reset", "--yes").ok()
	contains(t, m.read("moved.cfg"), first, second, third)
	m.nothingIsStored()
}

func TestARenamedBrowserLoginStillSharesOneRefresh(t *testing.T) {
	m := newMachine(t)
	m.login("--host", m.box.Main.URL(), "-p", "a")
	profile := m.read(".databrickscfg")
	m.write(".databrickscfg", strings.Replace(profile, "[a]", "[b]", 1)+strings.Replace(profile, "[a]", "[c]", 1))
	m.age(time.Hour)
	m.box.ForgetRequests()
	var crowd []*process
	for range 8 {
		crowd = append(crowd, m.start(dbx, "token", "-p", "b"), m.start(dbx, "token", "-p", "c"))
	}
	for _, one := range crowd {
		one.wait().quietly()
	}
	m.requests("/v1/token", 1)
}

func TestAnErrorNamesTheCommandThatReattachesALogin(t *testing.T) {
	m := newMachine(t)
	before, pat := m.plainConfig()
	m.write(".databrickscfg", before)
	m.run(dbx, "import", "--yes").ok()
	m.asReleased(".databrickscfg")
	m.write(".databrickscfg", strings.Replace(m.read(".databrickscfg"), "[DEFAULT]", "[prod]", 1))
	lacks(t, m.run(dbx, "doctor", "--offline").prints("--from DEFAULT").stdout, "logout")
	lacks(t, m.atTerminal(dbx, "token", "-p", "prod").ends().exits(4).stderr, "How do you want")
	m.followAdvice(m.run(dbx, "token", "-p", "prod").fails(4, "renamed").stderr)
	equal(t, "the token", m.token("-p", "prod"), pat)

	must(t, os.Rename(m.path(".databrickscfg"), m.path("moved.cfg")))
	m = m.with("DATABRICKS_CONFIG_FILE=moved.cfg")
	m.followAdvice(m.run(dbx, "token", "-p", "robot").fails(4).stderr)
	equal(t, "the principal", m.claims(m.token("-p", "robot")).Subject, sandbox.ClientID)
	m.run(dbx, "import", "entra", "--from", "prod").fails(2, "no unused login")
}

func TestDeletingAnOnlyCopyIsAskedOnATerminalAlone(t *testing.T) {
	m := newMachine(t)
	before, pat := m.plainConfig()
	m.write(".databrickscfg", before)
	m.run(dbx, "import", "--yes").ok()
	for _, args := range [][]string{{"logout"}, {"logout", "--all"}, {"logout", "--delete"}, {"login", "-p", "DEFAULT", "--auth-type", "databricks-cli"}} {
		m.atTerminal(dbx, args...).sees("only copy").sees("Yes").press("n").ends().exits(130)
		equal(t, "the token", m.token(), pat)
	}
	m.stdin(m.pat(m.box.Main, sandbox.Member)).atTerminal(dbx, "login", "-p", "DEFAULT", "--with-token").sees("only copy").sees("Yes").press("n").ends().exits(130)
	m.stdin(pat).atTerminal(dbx, "login", "-p", "DEFAULT", "--with-token").ends().ok()
	m.atTerminal(dbx, "logout", "robot").sees("only copy").sees("Yes").press("y").ends().ok()
	m.atTerminal(dbx, "logout", "entra", "--yes").ends().ok()
	m.run(dbx, "logout").ok()
	equal(t, "logins", len(m.stored("logins")), 0)
}

func TestASecondLogoutRemovesWhatALockedKeyringKept(t *testing.T) {
	m := newMachine(t).onAMac()
	m.loginWithPAT(sandbox.PAT{})
	m.write("keychain.refuses", "36")
	m.run(dbx, "reset", "--yes").fails(1, "locked")
	m.run(dbx, "logout", "--all").fails(1, "still in the keychain store")
	must(t, os.Remove(m.path("keychain.refuses")))
	m.run(dbx, "logout", "--all").says("Removed 1 secret")
	equal(t, "items left", len(m.keychainItems()), 0)
}

func TestATimeoutInADatabaseCallLosesNoLogin(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.box.Refuse(m.token())
	rotated, release := m.holding(true)
	asking := m.start(dbx, "token", "--postgres", "shop", "--timeout", "2s")
	<-rotated
	asking.wait().fails(3, "continues")
	release()
	m.box.Intercept(nil)
	m.claims(m.token("--force-refresh"))
}
