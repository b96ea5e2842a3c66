package integration

import (
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// These tests change a profile behind our back, and check that every command then sees the same state.

// edit replaces pairs of texts in the config file.
func (m *machine) edit(pairs ...string) {
	m.t.Helper()
	m.write(".databrickscfg", strings.NewReplacer(pairs...).Replace(m.read(".databrickscfg")))
}

func (m *machine) appendConfig(lines ...string) {
	m.t.Helper()
	m.write(".databrickscfg", m.read(".databrickscfg")+"\n"+strings.Join(lines, "\n")+"\n")
}

// importPAT adds a profile with a new PAT of owner, and imports it.
func (m *machine) importPAT(profile, owner string) string {
	m.t.Helper()
	pat := m.pat(m.box.Main, owner)
	before, _ := os.ReadFile(m.path(".databrickscfg"))
	m.write(".databrickscfg", string(before)+"["+profile+"]\nhost = "+m.box.Main.URL()+"\ntoken = "+pat+"\n")
	m.run(dbx, "import", profile, "--yes").ok()
	return pat
}

func (m *machine) withPlainCLI() *machine {
	return m.withCLI().with("DATABRICKS_AUTH_STORAGE=plaintext")
}

func (m *machine) doctorFindsNothingToFix() {
	m.t.Helper()
	lacks(m.t, m.run(dbx, "doctor", "--offline").ok().stdout, "run: dbx-credential")
}

func TestANewProfileNeverGetsTheLoginOfAnEarlierNamesake(t *testing.T) {
	m := newMachine(t).withPlainCLI()
	admin := m.importPAT("a", sandbox.Admin)
	m.edit("[a]", "[admin]")
	m.appendConfig("[a]", "host = "+m.box.Main.URL())
	m.run(dbx, "token", "-p", "a").fails(4, "dbx-credential login")
	equal(t, "the admin's token", m.token("-p", "admin"), admin)

	m.run(dbx, "doctor", "--fix").ok()
	m.cliHasNoLogin("a")
	equal(t, "the CLI's token", m.cliToken("admin"), admin)
}

func TestResetBringsAPrincipalBackFromUnderAPAT(t *testing.T) {
	m := newMachine(t)
	m.config("[ci]", "host = "+m.box.Main.URL(), "client_id = "+sandbox.ClientID, "client_secret = "+sandbox.ClientSecret)
	pat := m.pat(m.box.Main, sandbox.Member)
	m.stdin(pat).run(dbx, "login", "-p", "ci", "--with-token").ok()
	m.run(dbx, "reset", "--yes").ok()
	equal(t, "the principal", m.claims(m.token("-p", "ci")).Subject, sandbox.ClientID)
	once := m.read(".databrickscfg")
	equal(t, "copies of the PAT", strings.Count(once, pat), 1)
	m.run(dbx, "reset", "--yes").says("nothing to undo")
	equal(t, "the file", m.read(".databrickscfg"), once)
}

func TestAReplacedSecretIsKeptUntilALogoutARevocationOrAnUndo(t *testing.T) {
	m := newMachine(t)
	isStored := func(secret string) bool {
		for _, content := range m.files() {
			if strings.Contains(content, secret) {
				return true
			}
		}
		return false
	}
	replaced := func(profile string) string {
		pat := m.importPAT(profile, sandbox.Member)
		m.login("-p", profile, "--auth-type", "databricks-cli").says("is kept until you log out")
		equal(t, "the PAT is stored", isStored(pat), true)
		return pat
	}

	revoked := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member})
	m.stdin(revoked.Value).run(dbx, "login", "--host", m.box.Main.URL(), "-p", "revoked", "--with-token").ok()
	m.login("-p", "revoked", "--auth-type", "databricks-cli")
	equal(t, "the PAT is stored", isStored(revoked.Value), true)
	m.run(dbx, "pat", "revoke", "-p", "revoked", revoked.ID, "--yes").ok()
	m.noFileHolds(revoked.Value)

	undone, loggedOut := replaced("undone"), replaced("out")
	m.run(dbx, "logout", "out").says("earlier personal access token")
	m.noFileHolds(loggedOut)
	m.run(dbx, "reset", "--yes").ok()
	equal(t, "the token", m.token("-p", "undone"), undone)

	// A wrong --old-id revokes another token, and the profile's own is then still worth keeping.
	for _, isRightID := range []bool{true, false} {
		own, other := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Admin}), m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Admin})
		m.config("[rotated]", "host = "+m.box.Main.URL(), "token = "+own.Value)
		if isRightID {
			other = own
		}
		m.run(dbx, "pat", "rotate", "-p", "rotated", "--old-id", other.ID, "--yes").ok()
		equal(t, "the earlier PAT is stored", isStored(own.Value), !isRightID)
	}
}

func TestLoginsAreRecoveredFromTheKeyringAfterOurFolderIsDeleted(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI()
	pat := m.importPAT("dev", sandbox.Admin)
	m.login("--host", m.box.Main.URL(), "-p", "person", "--no-cli")
	must(t, os.RemoveAll(m.path(storeFolder)))
	m.age(2 * time.Hour)

	m.followAdvice(m.run(dbx, "token", "-p", "dev").fails(4, "doctor --fix").stderr)
	equal(t, "the token", m.token("-p", "dev"), pat)
	m.run(m.hookOf("dev"), "auth", "token", "--profile", "dev").prints(pat)
	m.claims(m.token("-p", "person"))
	m.run(dbx, "reset", "--yes").ok()
	contains(t, m.read(".databrickscfg"), pat)
	m.cliHasNoLogin("dev")
}

func TestWhatAKilledImportLeavesIsFinishedOrRemoved(t *testing.T) {
	m := newMachine(t)
	before := m.profilesAt(m.box.Main, []string{"dev"}, "", sandbox.Member)
	m.write(".databrickscfg", before)
	m.killRepeatedly(13, func(int) *process { return m.start(dbx, "import", "--yes") }, func() {
		m.run(dbx, "reset", "--yes").ok()
		equal(t, "the file", m.read(".databrickscfg"), before)
		m.nothingIsStored()
	})
}

func TestOneCommandGivesEveryToolAPastedToken(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI().withNode()
	old, pasted := m.importPAT("dev", sandbox.Member), m.pat(m.box.Main, sandbox.Admin)
	m.appendConfig("token = " + pasted)
	m.run(dbx, "setup", "cli", "-p", "dev").fails(2, "doctor --fix")
	edited := m.read(".databrickscfg")
	m.run(dbx, "doctor", "--fix", "--dry-run").says(`Profile "dev"`, "Dry run")
	m.atTerminal(dbx, "doctor", "--fix").sees("Go ahead?").press("n").ends().exits(130)
	equal(t, "the file", m.read(".databrickscfg"), edited)
	equal(t, "the CLI's token", m.cliToken("dev"), old)

	m.followAdvice(m.run(dbx, "status", "-p", "dev").says("doctor --fix").stderr)
	equal(t, "the CLI's token", m.cliToken("dev"), pasted)
	equal(t, "our token", m.token("-p", "dev"), pasted)
	m.run("node", whoami, "dev").prints(sandbox.Admin)
	m.noFileHolds(old, pasted)
	m.run(dbx, "status", "-p", "dev").quietly()
	m.doctorFindsNothingToFix()
	m.run(dbx, "doctor", "--fix").says("nothing to repair")
	m.run(dbx, "doctor", "--yes").fails(2, "add --fix")
}

func TestTheCLIsEntryGoesWhenItsProfileHasAnotherHostOrName(t *testing.T) {
	m := newMachine(t).withPlainCLI()
	moved, renamed := m.importPAT("moved", sandbox.Member), m.importPAT("old", sandbox.Member)
	m.edit("[moved]\nhost = "+m.box.Main.URL(), "[moved]\nhost = "+m.box.Other.URL(), "[old]", "[new]")
	m.run(dbx, "import", "--yes").ok()
	m.cliHasNoLogin("moved")
	m.cliHasNoLogin("old")
	equal(t, "the CLI's token", m.cliToken("new"), renamed)
	m.run(dbx, "reset", "--yes").ok()
	equal(t, "the secret of the earlier host", m.token("-p", "moved-pat"), moved)
}

func TestResetLeavesTheUsersOwnCLILoginAsTheSamePerson(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI()
	m.login("--host", m.box.Main.URL(), "-p", "me")
	theirs := m.cliLogsIn("me", sandbox.Member)
	m.run(dbx, "reset", "--yes").ok()
	equal(t, "the CLI's token", m.cliToken("me"), theirs)
	contains(t, m.read(".databrickscfg"), "[me]", "auth_type = databricks-cli")
	m.nothingIsStored()
}

func TestACLIEntryInAFormThatWeDoNotKnowIsLeftAlone(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI().need("secret-tool")
	const split = `{"token":{"access_token":""},"split":{"token":{"refresh_token":"theirs"},"access_token_parts":2,"access_token_sha256":"00"}}`
	item := []string{"service", "databricks-cli", "username", "dev"}
	m.stdin(split).run("secret-tool", append([]string{"store", "--label=CLI"}, item...)...).ok()
	isUntouched := func() {
		t.Helper()
		equal(t, "the entry", m.run("secret-tool", append([]string{"lookup"}, item...)...).ok().stdout, split)
	}
	m.login("--host", m.box.Main.URL(), "-p", "dev").says("does not know")
	lacks(t, m.run(dbx, "status", "-p", "dev").ok().stderr, "two identities")
	m.run(dbx, "setup", "cli", "--yes", "-p", "dev").fails(2, "does not know", "databricks auth logout --profile dev")
	m.run(dbx, "setup", "cli", "--remove", "-p", "dev").ok()
	isUntouched()
	m.run(dbx, "logout", "dev").says("left alone")
	m.run(dbx, "reset", "--yes").ok()
	isUntouched()
}

func TestTheUsersCLIEntryComesBackByteForByte(t *testing.T) {
	m := newMachine(t).withPlainCLI()
	const cache = "{\"version\": 1, \"later\": [1],\n \"tokens\": {\"dev\": { \"refresh_token\":\"r\",\n\t\"access_token\": \"a\", \"extra\": 1.50 }}}"
	m.write(".databricks/token-cache.json", cache)
	pat := m.importPAT("dev", sandbox.Member)
	m.run(dbx, "setup", "cli", "-p", "dev", "--yes").ok()
	equal(t, "the CLI's token", m.cliToken("dev"), pat)
	m.run(dbx, "reset", "--yes").ok()
	equal(t, "the CLI's file", m.read(".databricks/token-cache.json"), cache)
}

func TestARevokedSecondLoginIsFoundAndNamesSetupCLI(t *testing.T) {
	m := newMachine(t).withPlainCLI()
	m.login("--host", m.box.Main.URL(), "-p", "dev")
	m.run(dbx, "doctor").prints(`the Databricks CLI has the login of profile "dev"`)
	ours := regexp.MustCompile(`"secret":"([^"]+)"`).FindStringSubmatch(m.read(strings.TrimPrefix(m.stored("secrets")[0], m.Home)))[1]
	m.box.EndSessions()
	m.box.AddSession(ours, "")

	const advice = "dbx-credential setup cli --profile dev"
	m.run(dbx, "status", "--check", "-p", "dev").says(advice)
	m.run(dbx, "status", "-p", "dev").says(advice)
	contains(t, m.run(dbx, "doctor").exits(1).stdout, "bundles fail", advice)
	m.startWith(m.Person(t.Context()), dbx, "setup", "cli", "--profile", "dev").wait().ok()
	m.run(dbx, "status", "--check", "-p", "dev").quietly()

	// The renewals that these checks have caused do not make the entry the user's own.
	m.run(dbx, "reset", "--yes").ok()
	m.cliHasNoLogin("dev")
}

func TestEveryScreenSaysThatAnExpiredPATNeedsALogin(t *testing.T) {
	m := newMachine(t)
	m.loginWithPAT(sandbox.PAT{Expiry: time.Now().Add(time.Hour)})
	record := strings.TrimPrefix(m.stored("logins")[0], m.Home)
	m.write(record, regexp.MustCompile(`"expiry":"[^"]+"`).ReplaceAllString(m.read(record), `"expiry":"2020-01-01T00:00:00Z"`))
	m.run(dbx, "profiles").prints("login needed")
	m.run(dbx, "status").exits(4, "needs a login", "--with-token")
	lacks(t, m.run(dbx, "doctor", "--offline").prints("needs a login", "--with-token").stdout, "has a stored")
}

func TestAnUndoReportsWhatHappenedWhenTheCLIsFileIsDamaged(t *testing.T) {
	m := newMachine(t).withPlainCLI()
	pat := m.importPAT("dev", sandbox.Member)
	m.write(".databricks/token-cache.json", "{damaged")
	said := m.run(dbx, "import", "--undo", "--yes").fails(1, "is back in the file", "token-cache.json", "doctor --fix").stderr
	lacks(t, said, "left as it is")
	contains(t, m.read(".databrickscfg"), pat)
	must(t, os.Remove(m.path(".databricks/token-cache.json")))
	m.followAdvice(said)
	m.nothingIsStored()
}
