package integration

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

const day = 24 * time.Hour

// comments lists those of the tokens that exist, oldest first.
func comments(workspace *sandbox.Workspace) string {
	var all []string
	for _, pat := range workspace.PATs() {
		all = append(all, pat.Comment)
	}
	return strings.Join(all, " ")
}

func TestPATCreateListAndRevoke(t *testing.T) {
	m := newMachine(t)
	m.login()
	equal(t, "an empty list", strings.TrimSpace(m.run(dbx, "pat", "list", "--json").ok().stdout), "[]")
	printed := m.run(dbx, "pat", "create", "--comment", "bi\x1b]0;x\a\ntool", "--scopes", "sql").ok().stdout
	first := m.box.Main.PATs()[0]
	equal(t, "stdout", printed, first.Value+"\n")
	equal(t, "lifetime and scope", first.Expiry.Sub(first.Created).String()+" "+first.Scopes[0], "720h0m0s sql")

	saved := m.run(dbx, "pat", "create", "--lifetime", "never", "--comment", "saved", "--save", "legacy").fails(0, `"legacy"`, "longest lifetime")
	second := m.box.Main.PATs()[1]
	lacks(t, saved.stderr+m.read(".databrickscfg"), second.Value)
	equal(t, "the saved token", m.token("-p", "legacy"), second.Value)

	table := m.run(dbx, "pat", "list").prints(second.Created.Add(730*day).UTC().Format(time.DateOnly), first.Expiry.UTC().Format(time.DateOnly)).stdout
	lacks(t, table, "\x1b", "\a")
	equal(t, "lines", strings.Count(table, "\n"), 3)

	m.run(dbx, "pat", "revoke", first.ID).fails(2, "--yes")
	m.run(dbx, "pat", "revoke", first.ID, "--dry-run", "--yes").says("Dry run")
	lacks(t, m.run(dbx, "pat", "revoke", first.Value, "--yes").fails(2, "not its ID").stderr, first.Value)
	lacks(t, m.atTerminal(dbx, "pat", "revoke", first.ID).sees("Go ahead?").press(enter).ends().exits(130, first.ID).stderr, "\a")
	equal(t, "tokens", len(m.box.Main.PATs()), 2)
	m.atTerminal(dbx, "pat", "revoke", first.ID).sees("Go ahead?").press("y").ends().says("Revoked 1 token")
	equal(t, "tokens left", comments(m.box.Main), "saved")
	m.run(dbx, "pat", "create", "--lifetime", "0d").fails(2, "lifetime")
}

func TestPATRotateReplacesTheSavedToken(t *testing.T) {
	m := newMachine(t)
	m.loginWithPAT(sandbox.PAT{Comment: "nightly", Created: time.Now().Add(-11 * day), Expiry: time.Now().Add(3 * day)})
	m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member, Comment: "unrelated"})
	m.run(dbx, "status").says("expires", "pat rotate --profile DEFAULT")
	m.run(dbx, "pat", "rotate").fails(2, "--yes")
	m.run(dbx, "pat", "rotate", "--dry-run").ok()
	equal(t, "tokens", comments(m.box.Main), "nightly unrelated")
	for range 2 {
		m.run(dbx, "pat", "rotate", "--yes").fails(0, "Revoked the old")
		equal(t, "tokens", comments(m.box.Main), "unrelated nightly")
		equal(t, "the saved token", m.token(), m.box.Main.PATs()[1].Value)
	}
	m.run(dbx, "status").quietly()
}

func TestPATRotateDoesNotGuessTheOldToken(t *testing.T) {
	m := newMachine(t)
	m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member, Comment: "unrelated"})
	old := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member, Comment: "old"})
	m.config("[DEFAULT]", "host = "+m.box.Main.URL(), "token = "+old.Value)
	m.run(dbx, "pat", "rotate", "--yes").fails(2, "--old-id")
	m.atTerminal(dbx, "pat", "rotate", "--comment", "new").sees(old.ID).press(down, enter).sees("Go ahead?").press("y").ends().ok()
	equal(t, "tokens", comments(m.box.Main), "unrelated new")
	lacks(t, m.read(".databrickscfg"), "dapi")
	m.status("--check")
}

func TestAFailureAtAnyStepOfARotationLeavesAWorkingToken(t *testing.T) {
	m := newMachine(t)
	m.loginWithPAT(sandbox.PAT{Comment: "nightly"})
	refused := answering(http.StatusInternalServerError, `{"error_code":"INTERNAL_ERROR","message":"oops"}`)
	for _, step := range []struct{ path, says, left string }{
		{"/token/list", "oops", "nightly"},
		{"/token/create", "oops", "nightly"},
		{mePath, "deleted again", "nightly"},
		{"/token/delete", "pat revoke", "nightly nightly"},
	} {
		m.failing(step.path, -1, refused)
		m.run(dbx, "pat", "rotate", "--yes").fails(3, step.says)
		m.box.Intercept(nil)
		m.status("--check")
		equal(t, "tokens after a failure at "+step.path, comments(m.box.Main), step.left)
	}
}

func TestARefusedCreateNamesItsCause(t *testing.T) {
	m := newAdmin(t)
	member := m.asPrincipal()
	m.run(dbx, "admin", "policy", "set", "--max-lifetime-days", "7").ok()
	member.run(dbx, "pat", "create").fails(1, "over the workspace's policy")
	m.run(dbx, "admin", "policy", "set", "--disable", "--yes").ok()
	member.run(dbx, "pat", "create", "--lifetime", "1d").fails(1, "turned off")
	m.run(dbx, "admin", "policy", "set", "--enable", "--max-lifetime-days", "0").ok()
	for range 600 {
		m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.ClientID})
	}
	member.run(dbx, "pat", "create").fails(1, "600 tokens")
	member.run(dbx, "admin", "tokens", "list").fails(1, "not a workspace admin")
	m.run(dbx, "pat", "create", "-p", "account").fails(2, "needs a workspace")
	m.run(dbx, "admin", "principal", "assign", "deploy", "--workspace-id", m.box.Main.ID).fails(2, "needs an account console")
	m.box.Main.LeavePremium()
	m.run(dbx, "admin", "tokens", "list").fails(1, "Premium")
}

func TestRevokingReportsOnlyWhatIsSo(t *testing.T) {
	m := newMachine(t)
	pat := m.loginWithPAT(sandbox.PAT{})
	m.stdin(pat.Value).run(dbx, "login", "--host", m.box.Main.URL(), "-p", "copy", "--with-token").ok()
	m.run(dbx, "pat", "revoke", pat.ID, "--dry-run").says(`login of profile "copy"`, `login of profile "DEFAULT"`)
	m.run(dbx, "pat", "rotate", "--dry-run").says(`login of profile "copy"`)
	for _, command := range [][]string{{"pat", "rotate", "--old-id"}, {"admin", "tokens", "get"}} {
		lacks(t, m.run(dbx, append(command, pat.Value, "--debug")...).fails(2, "not its ID").stderr, pat.Value)
	}
	m.failing("/token/delete", -1, answering(http.StatusNotFound, "<html>nginx</html>"))
	m.run(dbx, "pat", "revoke", pat.ID, "--yes").fails(1, "not revoked")
}

func TestNeverIsTheLongestThatThePolicyAllows(t *testing.T) {
	m := newAdmin(t)
	m.admin("policy", "set", "--max-lifetime-days", "731").fails(2, "730")
	m.admin("policy", "set", "--max-lifetime-days", "7").ok()
	m.asPrincipal().run(dbx, "pat", "create", "--lifetime", "never", "--scopes", "all-apis").says("longest lifetime")
	pat := m.box.Main.PATs()[0]
	equal(t, "lifetime", pat.Expiry.Sub(pat.Created), 7*day)
}

func TestARotatedPATKeepsItsScopes(t *testing.T) {
	m := newMachine(t)
	m.loginWithPAT(sandbox.PAT{Scopes: []string{"sql", "authentication"}})
	m.run(dbx, "pat", "rotate", "--yes").ok()
	equal(t, "scopes", strings.Join(m.box.Main.PATs()[0].Scopes, " "), "authentication sql")
}
