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
			m.sdksAre(sandbox.Member, "dev")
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
