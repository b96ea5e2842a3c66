package integration

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestASecretGetsTheScopesThatAreAskedFor(t *testing.T) {
	m := newMachine(t)
	m.box.SignIn(sandbox.Admin)
	m.login()
	secret := func(verb string, args ...string) result {
		return m.run(dbx, append([]string{"admin", "secret", verb, "deploy"}, args...)...).ok()
	}
	secret("create", "--scopes", "sql,clusters", "--save", "etl")
	secret("list").prints("clusters,sql", "all-apis")
	secret("rotate", "--save", "etl", "--yes")
	equal(t, "scopes", m.claims(m.token("-p", "etl")).Scope, "clusters sql")
	secret("rotate", "--save", "etl", "--scopes", "sql", "--yes")
	equal(t, "scopes", m.claims(m.token("-p", "etl")).Scope, "sql")
	lacks(t, secret("list", "--json").prints(`"sql"`).stdout, "clusters")

	m.run(dbx, "pat", "create", "--scopes", "sql").ok()
	m.run(dbx, "pat", "list").prints(" sql ")
	m.run(dbx, "admin", "tokens", "list").prints(" sql ")
}

func TestAPATWhoseIDIsItsDigestIsRotatedUnasked(t *testing.T) {
	m := newMachine(t)
	other := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member})
	own := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member, Value: "dapi-own", ID: fmt.Sprintf("%x", sha256.Sum256([]byte("dapi-own")))})
	m.config("[DEFAULT]", "host = "+m.box.Main.URL(), "token = "+own.Value)
	m.run(dbx, "pat", "rotate", "--old-id", other.ID, "--yes").fails(2, "drop --old-id")
	m.run(dbx, "pat", "rotate", "--yes").says("Revoked the old token " + own.ID)
	equal(t, "the other token", m.box.Main.PATs()[0].ID, other.ID)
}

func TestAPATThatDatabricksHasNarrowedStaysNarrow(t *testing.T) {
	m := newMachine(t)
	m.loginWithPAT(sandbox.PAT{AutoScopes: []string{"authentication", "scim", "sql"}})
	lacks(t, m.run(dbx, "pat", "list").prints("authentication,scim,sql").stdout, "all-apis")
	m.run(dbx, "pat", "list", "--json").prints(`"effective_scopes"`)
	lacks(t, m.run(dbx, "api", "/api/2.0/clusters/list").exits(1, "narrowed it", "add the scope").stderr, "cannot gain")

	scopes := func() string { return strings.Join(m.box.Main.PATs()[0].Scopes, ",") }
	m.run(dbx, "pat", "rotate", "--yes").ok()
	equal(t, "the scopes", scopes(), "authentication,scim,sql")
	for _, wider := range []string{"sql,clusters", "all-apis"} {
		m.run(dbx, "pat", "rotate", "--yes", "--scopes", wider).fails(2, "has only the scopes")
	}
	m.run(dbx, "pat", "rotate", "--yes", "--scopes", "sql").ok()
	equal(t, "the scopes", scopes(), "sql")
}

func TestAFlagOrAVariableNarrowsAPrincipalsToken(t *testing.T) {
	m := newMachine(t)
	job := m.asPrincipal()
	scopeOf := func(token string) string { return m.claims(strings.TrimSpace(token)).Scope }
	equal(t, "without either", scopeOf(job.token()), "all-apis")
	equal(t, "by flag", scopeOf(job.with("DBX_SCOPES=scim").token("--scopes", "sql,clusters")), "clusters sql")
	equal(t, "in a renewer", scopeOf(job.token("--scopes", "scim", "--timeout", "30s")), "scim")
	job.run(dbx, "api", "--scopes", "sql", "/api/2.0/clusters/list").exits(1, "add that scope to --scopes")
	job.run(dbx, "token", "--scopes", "").fails(2, "empty")

	narrow := job.with("DBX_SCOPES=sql")
	narrow.run(dbx, "setup", gitServer).says("with the scopes sql")
	narrow.kubeconfig(sandbox.ClusterHost)
	narrow.run(kubeDBX, "setup").ok()
	contains(t, m.read(".kube/config"), "--scopes")
	for _, token := range []string{narrow.kubeToken(), narrow.dockerSecret(m.box.Main.Host), job.gitPassword(sandbox.GitHost)} {
		equal(t, "a helper's scopes", scopeOf(token), "sql")
	}
	for _, form := range [][]string{{}, {"--static"}, {"--all-profiles"}} {
		command := slices.Concat([]string{"exec", "--scopes", "sql"}, form, []string{"--", dbx, "token"})
		equal(t, "under exec", scopeOf(job.run(dbx, command...).ok().stdout), "sql")
	}
	for method, variables := range m.everyJob(sandbox.Member) {
		federated := m.with(variables...).with("DBX_SCOPES=sql", "DATABRICKS_HOST="+m.box.Main.URL())
		equal(t, "the scopes by "+method, scopeOf(federated.token()), "sql")
	}
}

func TestScopesAreNeverWidenedOrIgnored(t *testing.T) {
	m := newMachine(t)
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "etl", "--scopes", "sql,scim")
	m.login("--host", m.box.Main.URL(), "-p", "person", "--scopes", "scim")
	m.stdin(m.pat(m.box.Main, sandbox.Member)).run(dbx, "login", "--host", m.box.Main.URL(), "-p", "pat", "--with-token").ok()
	narrow := m.with("DBX_SCOPES=sql")
	equal(t, "the scopes", m.claims(narrow.token("-p", "etl")).Scope, "sql")
	inside := m.run(dbx, "exec", "-p", "etl", "--scopes", "sql", "--", dbx, "token", "-p", "etl").ok().stdout
	equal(t, "the scopes inside exec", m.claims(strings.TrimSpace(inside)).Scope, "sql")
	for _, wider := range []string{"all-apis", "sql,clusters"} {
		m.run(dbx, "token", "-p", "etl", "--scopes", wider).fails(2, "limits profile")
		m.with("DATABRICKS_CONFIG_PROFILE=etl", "DBX_SCOPES="+wider).run(dbx, "token").fails(2, "DBX_SCOPES")
	}
	narrow.run(dbx, "token", "-p", "pat").fails(2, "DBX_SCOPES sets scopes")
	m.token("-p", "person", "--scopes", "scim")
	m.login("--host", m.box.Main.URL(), "-p", "wide")
	narrow.atTerminal(dbx, "token", "-p", "wide").ends().fails(2, "keeps the scopes")
}

func TestAProfilesResourcesAreSentAndArePartOfItsLogin(t *testing.T) {
	m := newMachine(t).withPlainCLI()
	m.config("[dev]", "host = "+m.box.Main.URL(), "resources = https://b.test/mcp, https://a.test/?x=1&y=2")
	m.login("-p", "dev")
	requests := m.box.Requests("/v1/authorize")
	equal(t, "logins, ours and the CLI's", len(requests), 2)
	for _, request := range requests {
		equal(t, "the resources", strings.Join(request.Form["resource"], " "), "https://a.test/?x=1&y=2 https://b.test/mcp")
	}
	token := m.token("-p", "dev")
	m.edit("https://b.test/mcp, ", "")
	m.run(dbx, "token", "-p", "dev").fails(4, "resources")
	m.login("-p", "dev")
	lacks(t, m.token("-p", "dev"), token)

	m.stdin(m.pat(m.box.Main, sandbox.Member)).run(dbx, "login", "-p", "dev", "--with-token").fails(2, "sets resources")
	m.edit("https://a.test", "a.test")
	m.run(dbx, "token", "-p", "dev").fails(2, "whole URL")
}

func TestNothingWidensTheScopesThatWereAskedFor(t *testing.T) {
	m := newMachine(t).withTwoIdentities()
	m.run(dbx, "token", "-p", "ci", "--scopes", ",").fails(2, "names no scope")
	m.with("DBX_SCOPES=,").run(dbx, "token", "-p", "ci").fails(2, "DBX_SCOPES", "names no scope")

	m.with("DBX_SCOPES=scim,sql").run(dbx, "setup", gitServer, "-p", "ci").ok()
	for asked, want := range map[string]string{"all-apis": "scim sql", "sql,scim,clusters": "scim sql", "sql": "sql"} {
		equal(t, asked, m.claims(m.with("DBX_SCOPES="+asked).gitPassword(sandbox.GitHost)).Scope, want)
	}
	m.with("DBX_SCOPES=clusters").stdin("protocol=https\nhost="+sandbox.GitHost+"\n\n").run(dbx, "get").
		exits(2, "was set up with the scopes scim,sql")

	narrow := m.with("DBX_SCOPES=sql")
	narrow.run(dbx, "login", "--host", m.box.Main.URL(), "-p", "new").fails(2, "pass --scopes sql")
	narrow.login("--host", m.box.Main.URL(), "-p", "new", "--scopes", "sql")
	narrow.token("-p", "new")
}
