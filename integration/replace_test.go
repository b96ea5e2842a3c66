package integration

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// knowablePAT has the SHA-256 of its value for an ID, so that it can be told from its owner's other tokens.
func (m *machine) knowablePAT(pat sandbox.PAT) sandbox.PAT {
	pat.Value = "dapi" + strings.Repeat("7", 20) + fmt.Sprint(len(m.box.Main.PATs()))
	pat.ID = fmt.Sprintf("%x", sha256.Sum256([]byte(pat.Value)))
	pat.Owner = sandbox.Member
	return m.box.Main.AddPAT(pat)
}

func (m *machine) withPlainPAT(token string) {
	m.config("[dev]", "host = "+m.box.Main.URL(), "token = "+token)
}

func (m *machine) inBrowser(args ...string) result {
	m.t.Helper()
	return m.startWith(m.Person(m.t.Context()), dbx, args...).wait()
}

func (m *machine) isValid(pat sandbox.PAT) bool {
	return slices.ContainsFunc(m.box.Main.PATs(), func(other sandbox.PAT) bool { return other.ID == pat.ID })
}

func TestReplaceMovesEveryToolToABrowserLoginAndKeepsTheTokenForAnUndo(t *testing.T) {
	t.Parallel()
	for _, form := range []string{"plain", "stored", "unused"} {
		t.Run(form, func(t *testing.T) {
			m := newMachine(t).withGnomeKeyring().withCLI()
			pat := m.knowablePAT(sandbox.PAT{Comment: "laptop"})
			m.withPlainPAT(pat.Value)
			before := m.read(".databrickscfg")
			m.run(dbx, "setup", gitServer, "-p", "dev").ok()
			switch form {
			case "stored":
				m.run(dbx, "import", "--yes").ok()
			case "unused":
				m.login("-p", "dev").says("dbx-credential pat replace dev")
			}
			m.inBrowser("pat", "replace", "dev").says(`"laptop"`, "will stop working", "was not revoked", "import --undo dev")
			m.noFileHolds(pat.Value)
			for _, token := range []string{m.token("-p", "dev"), m.cliToken("dev", "--force-refresh"), m.gitPassword(sandbox.GitHost)} {
				equal(t, "the user", m.claims(token).Subject, sandbox.Member)
			}
			m.sdksAre(sandbox.Member)
			m.doctorFindsNothingToFix()
			m.run(dbx, "pat", "replace", "dev").fails(2, "no personal access token")

			m.run(dbx, "import", "--undo", "dev", "--yes").ok()
			equal(t, "the file", m.read(".databrickscfg"), before)
			m.isUser(sandbox.Member, "dev")
		})
	}
}

func TestReplaceRevokesOnlyOnAYes(t *testing.T) {
	t.Parallel()
	for key, staysValid := range map[string]bool{enter: true, "y": false} {
		t.Run(key, func(t *testing.T) {
			m := newMachine(t)
			other, pat := m.knowablePAT(sandbox.PAT{}), m.knowablePAT(sandbox.PAT{Expiry: time.Now().Add(time.Hour)})
			m.withPlainPAT(pat.Value)
			m.run(dbx, "pat", "replace", "dev", "--revoke").fails(2, "--yes")
			m.visitsNext(m.atTerminal(dbx, "pat", "replace", "dev")).sees("Expiry: 20").sees("Revoke it?").press(key).ends().ok()
			equal(t, "the token is valid", m.isValid(pat), staysValid)
			equal(t, "the other token is valid", m.isValid(other), true)
			if !staysValid {
				m.noFileHolds(pat.Value)
			}
		})
	}
}

func TestReplaceChangesNothingForAnotherUser(t *testing.T) {
	m := newMachine(t)
	m.withPlainPAT(m.pat(m.box.Main, sandbox.Admin))
	before := m.read(".databrickscfg")
	m.inBrowser("pat", "replace", "dev", "--revoke", "--yes").fails(1, sandbox.Admin, sandbox.Member, "nothing was changed")
	equal(t, "the file", m.read(".databrickscfg"), before)
	m.nothingIsStored()
	equal(t, "tokens", len(m.box.Main.PATs()), 1)
}

func TestReplaceNeverRevokesATokenThatIsUncertainOrInUse(t *testing.T) {
	m := newMachine(t)
	m.pat(m.box.Main, sandbox.Member)
	m.withPlainPAT(m.pat(m.box.Main, sandbox.Member))
	m.inBrowser("pat", "replace", "dev", "--revoke", "--yes").fails(1, "cannot be told from your other tokens")

	pat := m.knowablePAT(sandbox.PAT{})
	for _, name := range []string{"a", "b", "c"} {
		m.appendConfig("["+name+"]", "host = "+m.box.Main.URL(), "token = "+pat.Value)
	}
	m.run(dbx, "import", "b", "--yes").ok()
	m.run(dbx, "pat", "list", "-p", "dev").prints("USED BY", "a, b, c")
	m.inBrowser("pat", "replace", "a", "--revoke", "--yes").fails(1, "still have it: b, c")
	m.inBrowser("pat", "replace", "c", "--revoke", "--yes").fails(1, "still have it: b")
	equal(t, "tokens", len(m.box.Main.PATs()), 3)
	m.inBrowser("pat", "replace", "b", "--revoke", "--yes").says("Revoked the old token")
	equal(t, "the token is valid", m.isValid(pat), false)
}

func TestReplaceSaysThatItCannotCheckADeadToken(t *testing.T) {
	m := newMachine(t)
	m.withPlainPAT("dapi-expired")
	m.inBrowser("pat", "replace", "dev", "--revoke", "--yes").says("cannot check whose token", "no longer works")
	m.isUser(sandbox.Member, "dev")
}

func TestTheListsMarkATokenThatIsInUseOrAboutToExpire(t *testing.T) {
	m := newMachine(t)
	m.withPlainPAT(m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member, Expiry: time.Now().Add(73 * time.Hour)}).Value)
	m.run(dbx, "pat", "list", "-p", "dev", "--json").prints(`"profiles": [`)
	m.run(dbx, "import", "--yes").ok()
	m.pat(m.box.Main, sandbox.Member)
	equal(t, "marks", strings.Count(m.run(dbx, "pat", "list", "-p", "dev").ok().stdout, " dev\n"), 1)
	m.run(dbx, "profiles").prints("expires in 3 days")
	contains(t, m.screen(80, "profiles"), "expires in 3 days", "pat replace dev")
}

func (m *machine) storePATOf(owner string, flags ...string) {
	m.t.Helper()
	args := append([]string{"login", "--host", m.box.Main.URL(), "-p", "dev", "--with-token"}, flags...)
	m.stdin(m.pat(m.box.Main, owner)).run(dbx, args...).ok()
}

func TestReplaceKeepsTheProfilesUserWhenTheTokenCannotSay(t *testing.T) {
	for name, loseToken := range map[string]func(m *machine){
		"logged out":   func(m *machine) { m.run(dbx, "logout", "dev").ok() },
		"a dead paste": func(m *machine) { m.appendConfig("token = dapi-expired") },
	} {
		t.Run(name, func(t *testing.T) {
			m := newMachine(t)
			m.storePATOf(sandbox.Admin)
			loseToken(m)
			m.inBrowser("pat", "replace", "dev").fails(1, "was "+sandbox.Admin, sandbox.Member, "nothing was changed")
			m.box.SignIn(sandbox.Admin)
			m.inBrowser("pat", "replace", "dev").ok()
			m.isUser(sandbox.Admin, "dev")
		})
	}
}

func TestReplaceLeavesAProfileThatIsSomeoneElseThanItsToken(t *testing.T) {
	m := newMachine(t)
	token := m.pat(m.box.Main, sandbox.Admin)
	m.withPlainPAT(token)
	m.login("-p", "dev").says("was "+sandbox.Admin, "this login is "+sandbox.Member)
	m.run(dbx, "pat", "replace", "dev").fails(1, "is "+sandbox.Member, "belongs to "+sandbox.Admin)

	m.appendConfig("[ci]", "host = "+m.box.Main.URL(), "auth_type = oauth-m2m",
		"client_id = "+sandbox.ClientID, "client_secret = "+sandbox.ClientSecret, "token = "+token)
	m.run(dbx, "pat", "replace", "ci").fails(2, "logs in by oauth-m2m", "delete the line")

	m.appendConfig("[bot]", "host = "+m.box.Main.URL(), "token = "+m.pat(m.box.Main, sandbox.ClientID))
	advice := "dbx-credential login --profile bot --client-id " + sandbox.ClientID + " --with-secret"
	m.run(dbx, "pat", "replace", "bot").fails(2, "service principal", advice)
	m.stdin(sandbox.ClientSecret).shell(advice).ok()
}

func TestReplaceSaysThatAccessGrowsAndCanKeepItNarrow(t *testing.T) {
	m := newMachine(t)
	m.withPlainPAT(m.knowablePAT(sandbox.PAT{Scopes: []string{"authentication", "scim"}}).Value)
	m.appendConfig("[b]", "host = "+m.box.Main.URL(), "token = "+m.knowablePAT(sandbox.PAT{Scopes: []string{"sql"}}).Value)
	m.appendConfig("[c]", "host = "+m.box.Main.URL(), "token = "+m.knowablePAT(sandbox.PAT{Scopes: []string{"sql"}}).Value)
	m.inBrowser("pat", "replace", "dev").says("only the scopes authentication,scim", "every scope", "--scopes")
	m.inBrowser("pat", "replace", "b").says("scopes are not known", "every scope")
	lacks(t, m.inBrowser("pat", "replace", "c", "--scopes", "sql").ok().stderr, "every scope")
	equal(t, "the scopes", m.claims(m.token("-p", "c")).Scope, "offline_access sql")
}

func TestAnUndoGoesBackToATokenThatWasNeverInTheFile(t *testing.T) {
	m := newMachine(t)
	m.storePATOf(sandbox.Member)
	token := m.token("-p", "dev")
	m.inBrowser("pat", "replace", "dev").says("dbx-credential import --undo dev")
	m.run(dbx, "import", "--undo", "dev", "--yes").ok()
	equal(t, "the token", m.token("-p", "dev"), token)
	m.sdksAre(sandbox.Member)
}

func TestReplaceSaysWhatOtherMachinesLose(t *testing.T) {
	m := newMachine(t)
	linkDotfiles(m)
	m.write("dotfiles/.databrickscfg", "[dev]\nhost = "+m.box.Main.URL()+"\ntoken = "+m.pat(m.box.Main, sandbox.Member)+"\n")
	m.inBrowser("pat", "replace", "dev", "--portable").says("Each other machine", "stays in the history")
	contains(t, m.read(".databrickscfg"), "databricks_cli_path = dbx-credential\n")
}

func TestASharedProfileStaysWithTheBrowserAfterItsLoginHasEnded(t *testing.T) {
	m := newMachine(t)
	m.storePATOf(sandbox.Member, "--portable")
	m.inBrowser("pat", "replace", "dev", "--revoke", "--yes").ok()
	m.box.EndSessions()
	m.age(2 * time.Hour)
	for range 2 {
		lacks(t, m.run(dbx, "token", "-p", "dev").fails(4, "login --profile dev").stderr, "--with-token")
	}
	lacks(t, m.run(dbx, "profiles").ok().stdout, " pat ")
	m.login("-p", "dev")
	m.isUser(sandbox.Member, "dev")
}
