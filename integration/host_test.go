package integration

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestLoginOnAUnifiedHostOffersItsWorkspaces(t *testing.T) {
	m := newMachine(t)
	unified := func(profile string, more ...string) []string {
		return append([]string{"--host", sandbox.UnifiedHost, "--account-id", sandbox.AccountID, "-p", profile}, more...)
	}
	atPrompt := func(profile string) *terminal {
		tty := m.atTerminal(dbx, append([]string{"login", "--auth-type", "databricks-cli"}, unified(profile)...)...)
		m.visit(tty.screen.loginAddress(t))
		return tty
	}
	workspaceOf := func(profile string) string {
		_, id, _ := strings.Cut(m.run(dbx, "token", "--format", "headers", "-p", profile).ok().stdout, "X-Databricks-Workspace-Id: ")
		return strings.TrimSpace(id)
	}
	// A member may not list them.
	atPrompt("typed").sees("Workspace ID").press(m.box.Main.ID, enter).ends().ok()
	m.box.SignIn(sandbox.Admin)
	atPrompt("picked").sees("other ("+m.box.Other.ID).press(down, enter).ends().ok()
	atPrompt("account").sees("stay at the account level").press(down, down, enter).ends().ok()
	atPrompt("account").ends().ok()
	m.login(unified("unasked")...).says("--workspace-id", "main ("+m.box.Main.ID)
	m.login(unified("typed", "--workspace-id", "none")...)
	m.login(unified("connection", "--workspace-id", "conn-7a")...)
	m.failing("/workspaces", 2, answering(http.StatusOK, `[{"workspace_id":42,"workspace_name":"only"}]`))
	m.login(unified("only")...).says("only workspace")
	for profile, want := range map[string]string{"typed": "", "picked": m.box.Other.ID, "account": "", "unasked": "", "connection": "conn-7a", "only": "42"} {
		equal(t, "workspace of "+profile, workspaceOf(profile), want)
	}
	m.stdin("dapi1").run(dbx, append([]string{"login", "--with-token"}, unified("pat")...)...).fails(2, "--workspace-id")
}

func TestEveryCommandWorksOnAUnifiedHost(t *testing.T) {
	m := newMachine(t)
	m.box.SignIn(sandbox.Admin)
	m.login("--host", sandbox.UnifiedHost, "--account-id", sandbox.AccountID)
	m.run(dbx, "pat", "list").fails(2, "--workspace-id")
	for _, command := range []string{
		"status --check", "pat create --save pat", "pat list", "admin tokens list", "admin policy show", "admin permissions list",
		"admin principal create etl", "admin secret create etl --save etl", "admin principal assign etl --entitlement workspace-access",
		"admin principal assign etl", "admin federation list", "api GET /api/2.0/accounts/{account_id}/workspaces", "api GET " + mePath,
	} {
		m.run(dbx, append(strings.Fields(command), "--workspace-id", m.box.Other.ID)...).ok()
	}
	m.run(dbx, "pat", "rotate", "-p", "pat", "--yes").ok()
	m.run(dbx, "status", "--check", "-p", "etl").ok()
	m.with("DATABRICKS_WORKSPACE_ID="+m.box.Other.ID).servesEverywhere(sandbox.UnifiedHost, "databricks-cli", sandbox.Admin)
	m.run(dbx, "exec", "-p", "etl", "--", "env").prints("DATABRICKS_WORKSPACE_ID=" + m.box.Other.ID)
}

func TestLoginWithNoHostTakesTheOneThatIsPicked(t *testing.T) {
	m := newMachine(t)
	m.box.Pick(m.box.Other.Host)
	tty := m.atTerminal(dbx, "login").sees("press Enter to pick it").press(enter)
	address := tty.screen.loginAddress(t)
	contains(t, address, "https://"+sandbox.FrontDoor+"/?")
	_, page := m.visit(address)
	contains(t, page, m.box.Other.Host)
	tty.sees("Profile name").press(enter).ends().ok()
	equal(t, "issuer", m.claims(m.token("--force-refresh")).Issuer, m.box.Other.Issuer())

	m.login("--discover", "--workspace-id", "none", "-p", "account").says(sandbox.AccountHost)
	contains(t, m.claims(m.token("-p", "account", "--force-refresh")).Issuer, sandbox.AccountID)
	m.login("--discover", "--group-id", sandbox.Analysts, "--scopes", "scim", "-p", "narrow")
	narrow := m.claims(m.token("-p", "narrow", "--force-refresh"))
	equal(t, "role and scopes", narrow.Group+" "+narrow.Scope, sandbox.Analysts+" offline_access scim")
	m.box.Pick(m.box.Main.Host)
	m.login("--host", m.box.Main.URL(), "--scopes", "sql", "-p", "sql")
	lacks(t, m.login("--discover").stderr, "sql")
	equal(t, "scopes of the earlier login", m.claims(m.token("-p", "sql", "--force-refresh")).Scope, "offline_access sql")
	m.startWith(m.Person(t.Context()), dbx, "login", "--discover", "--workspace-id", m.box.Other.ID).wait().fails(2, "and not "+m.box.Other.ID)
	m.run(dbx, "login", "--discover", "-p", "DEFAULT").fails(2, "drop --discover")
	m.run(dbx, "login", "--discover", "--with-token").fails(2, "browser login")
}

func TestTheCodeGoesToAStrangeIssuerOnlyIfThePersonAgrees(t *testing.T) {
	m := newMachine(t)
	m.box.Pick(m.box.Custom.Host)
	m.startWith(m.Person(t.Context()), dbx, "login", "--discover").wait().fails(2, "login --host "+m.box.Custom.URL())
	asked := func() *terminal {
		tty := m.atTerminal(dbx, "login", "--discover", "-p", "dev")
		go func() { _, _, _ = m.Visit(t.Context(), tty.screen.loginAddress(t)) }()
		return tty.sees("Is that your workspace?")
	}
	asked().press("n").ends().exits(1)
	for _, issuer := range []string{"", "http://" + m.box.Main.Host + "/oidc", m.box.Main.URL() + "/files/x", m.box.Main.URL() + ".sandbox.test/oidc", m.box.Main.URL() + "@a.test/oidc"} {
		login := m.start(dbx, "login", "--discover")
		ended, err := url.Parse(m.endOf(login.stderr.loginAddress(t)))
		must(t, err)
		query := ended.Query()
		query.Set("iss", issuer)
		ended.RawQuery = query.Encode()
		m.visit(ended.String())
		contains(t, login.wait().stderr, "dbx-credential login --host")
	}
	m.requests("/v1/token", 0)
	asked().press("y").ends().ok()
	m.run(dbx, "status", "--check", "-p", "dev").prints(m.box.Custom.URL())
}
