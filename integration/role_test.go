package integration

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestABrowserLoginKeepsItsRoleAndSharesNothing(t *testing.T) {
	m := newMachine(t)
	main := m.box.Main.URL()
	m.login()
	m.run(dbx, "token", "--group-id", sandbox.Analysts).fails(4, "login --host "+main+" --group-id "+sandbox.Analysts)
	m.run(dbx, "setup", gitServer, "--group-id", sandbox.Analysts).fails(4, "then run setup")
	m.login("--host", main, "--group-id", sandbox.Analysts).says("in the role of analysts")
	m.login("--host", main+"/?aid="+sandbox.Auditors, "-p", "audit")
	equal(t, "logins", len(m.stored("logins")), 3)
	for _, group := range []string{"", sandbox.Analysts, sandbox.Auditors} {
		equal(t, "role", m.claims(m.token("--host", main, "--group-id", group, "--force-refresh")).Group, group)
	}
	m.run(dbx, "logout", "--group-id", sandbox.Analysts, "--delete").fails(2, "not for the role")
	m.run(dbx, "logout", "--group-id", sandbox.Analysts).says("Still logged in")
	equal(t, "logins", len(m.stored("logins")), 3)
	audit := m.with("DATABRICKS_CONFIG_PROFILE=audit")
	audit.run(dbx, "status").prints("(group " + sandbox.Auditors + ")")
	audit.run(dbx, "status", "--check").prints("auditors (group")
	equal(t, "role of the SDKs", m.claims(m.sdkToken("--profile", "audit").AccessToken).Group, sandbox.Auditors)
	audit.run(dbx, "token", "--group-id", sandbox.Analysts).fails(4)
	audit.with("DATABRICKS_GROUP_ID="+sandbox.Analysts).run(dbx, "token").fails(2, "drop one")
	m.with("DATABRICKS_GROUP_ID="+sandbox.Analysts).run(sdkDBX, "auth", "token", "--profile", "DEFAULT").fails(4)
}

func TestAnOfferedLoginTakesTheRoleThatWasAskedFor(t *testing.T) {
	m := newMachine(t)
	m.login("--host", m.box.Main.URL(), "--scopes", "scim")
	m.run(dbx, "token", "--group-id", sandbox.Analysts).fails(4, "--scopes scim")
	tty := m.atTerminal(dbx, "token", "--group-id", sandbox.Analysts).sees("Not now").press(enter).sees("Profile name").press(enter)
	m.visit(tty.screen.loginAddress(t))
	claims := m.claims(strings.TrimSpace(tty.ends().ok().stdout))
	equal(t, "role and scopes", claims.Group+" "+claims.Scope, sandbox.Analysts+" offline_access scim")
	equal(t, "role of the earlier login", m.claims(m.token("--force-refresh")).Group, "")
}

func TestAPrincipalOrAJobTakesARoleEverywhere(t *testing.T) {
	m := newMachine(t)
	m.loginAsPrincipal(m.box.Main.URL())
	job := m.with(append(sandbox.GitHubJob(sandbox.Workload), "DATABRICKS_HOST="+m.box.Main.URL(), "DATABRICKS_CLIENT_ID="+sandbox.ClientID)...)
	for method, caller := range map[string]*machine{"oauth-m2m": m, "github-oidc": job} {
		for _, group := range []string{sandbox.Analysts, "", sandbox.Auditors} {
			inRole := caller.with("DATABRICKS_GROUP_ID=" + group)
			inRole.servesEverywhere(m.box.Main.Host, method, sandbox.ClientID)
			equal(t, "role by "+method, m.claims(inRole.token()).Group, group)
		}
	}
	m.run(dbx, "token", "--group-id", "999").fails(1, "may not assume")

	m.run(dockerDBX, "setup", "wide.sandbox.test").ok()
	m.run(dockerDBX, "setup", "narrow.sandbox.test", "--group-id", sandbox.Analysts).ok()
	m.loginAsPrincipal(m.box.Other.URL(), "-p", "second")
	m.run(dockerDBX, "setup", "second.sandbox.test", "-p", "second").ok()
	script := "for r in wide narrow second; do echo $r.sandbox.test | " + dockerDBX + " get; done; " + dbx + " token; " + dbx + " token -p DEFAULT"
	for _, form := range []string{"-p DEFAULT", "", "--all-profiles", "--static"} {
		for _, start := range []string{dbx + " exec --group-id " + sandbox.Analysts, "DATABRICKS_GROUP_ID=" + sandbox.Analysts + " " + dbx + " exec"} {
			tokens := regexp.MustCompile(`eyJ[\w.-]+`).FindAllString(m.run("sh", "-c", start+" "+form+` -- sh -ec "$0"`, script).ok().stdout, -1)
			equal(t, "tokens", len(tokens), 5)
			for _, token := range tokens {
				equal(t, "role under "+start+" "+form, m.claims(token).Group, sandbox.Analysts)
			}
		}
	}
	m.run(dbx, "exec", "--static", "--group-id", sandbox.Analysts, "--", dbx, "token", "--group-id", sandbox.Auditors).fails(2, "does not support")
	m.kubeconfig(sandbox.ClusterHost)
	m.run(kubeDBX, "setup", "--group-id", sandbox.Analysts).ok()
	contains(t, m.read(".kube/config"), "--group-id")
	m.with("DATABRICKS_GROUP_ID="+sandbox.Analysts).run(dbx, "setup", gitServer).ok()
	equal(t, "role of git", m.claims(m.gitPassword(sandbox.GitHost)).Group, sandbox.Analysts)
}

func TestARoleThatCannotBeTakenFails(t *testing.T) {
	m, _ := withOfficialLogin(t)
	role := m.with("DATABRICKS_GROUP_ID=" + sandbox.Analysts)
	role.run(dbx, "token", "--host", m.box.Main.URL()).fails(4)
	for _, host := range []string{sandbox.AccountHost, sandbox.UnifiedHost} {
		role.run(dbx, "login", "-p", "new", "--host", host, "--account-id", sandbox.AccountID).fails(2, "in a workspace alone")
		role.asPrincipal().with("DATABRICKS_CONFIG_PROFILE").run(dbx, "token", "--host", host, "--account-id", sandbox.AccountID).fails(2, "in a workspace alone")
	}
	role.stdin(sandbox.ClientSecret).run(dbx, "login", "-p", "new", "--host", m.box.Legacy.URL(), "--client-id", sandbox.ClientID, "--with-secret").fails(1, "has ignored the role")
	role.asPrincipal().with("DATABRICKS_CONFIG_PROFILE").run(dbx, "token", "--host", m.box.Legacy.URL()).fails(1, "has ignored the role")
	role.startWith(m.Person(t.Context()), dbx, "login", "-p", "new", "--host", m.box.Legacy.URL()).wait().fails(1, "has ignored the role")
	equal(t, "logins", len(m.stored("logins")), 0)
}

func TestOnlyAPastedRoleTakesThePlaceOfAnother(t *testing.T) {
	m := newMachine(t)
	lookalike := m.box.Main.URL() + "/?paid=1&aid="
	m.with("DATABRICKS_GROUP_ID="+sandbox.Analysts).login("--host", lookalike)
	equal(t, "the variable's role", m.claims(m.token()).Group, sandbox.Analysts)
	m.login("--host", lookalike, "-p", "DEFAULT")
	equal(t, "the profile's role", m.claims(m.token()).Group, sandbox.Analysts)
	m.with("DATABRICKS_GROUP_ID="+sandbox.Analysts).login("--host", lookalike+sandbox.Auditors, "-p", "DEFAULT")
	equal(t, "the pasted role", m.claims(m.token()).Group, sandbox.Auditors)
}

func TestAUnifiedHostsOwnWorkspaceIsSentWhenTheProfileHasNone(t *testing.T) {
	m := newMachine(t)
	m.config("[DEFAULT]", "host = "+sandbox.UnifiedHost, "token = "+m.pat(m.box.Other, sandbox.Member))
	m.failing("/databricks-config", -1, answering(http.StatusOK,
		`{"oidc_endpoint":"https://`+sandbox.UnifiedHost+`/oidc/accounts/{account_id}","workspace_id":"`+m.box.Other.ID+`"}`))
	m.run(dbx, "api", "GET", "/api/2.0/preview/scim/v2/Me").prints(sandbox.Member)
	m.box.ForgetRequests()
	m.run(dbx, "token", "--format", "headers").prints("X-Databricks-Workspace-Id: " + m.box.Other.ID)
	m.requests("", 0)
}
