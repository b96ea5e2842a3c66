package integration

import (
	"net/http"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestADeadTokenIsRenewedOnceWhicheverWayItIsRefused(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.login("-p", "account", "--host", sandbox.AccountHost, "--account-id", sandbox.AccountID)
	for profile, command := range map[*machine][]string{
		m: {"api", "GET", "/api/2.0/clusters/list"}, m.with(): {"pat", "list"},
		m.with("DATABRICKS_CONFIG_PROFILE=account"): {"status", "--check"}, m.asEntraApp(m.box.Azure[0]): {"status", "--check"},
	} {
		m.box.Refuse(profile.token())
		m.box.ForgetRequests()
		profile.run(dbx, command...).ok()
		m.requests("/api/", 2)
		m.claims(profile.token())
	}
	m.config("[old]", "host = "+m.box.Main.URL(), "token = dapi-dead")
	m.run(dbx, "pat", "list", "-p", "old").fails(1, ".databrickscfg:3", "unused for 90 days")
	m.requests("/api/", 1)
}

func TestANetworkRuleIsBlamedOnTheNetworkAlone(t *testing.T) {
	m := newAdmin(t)
	for _, rule := range []struct {
		apply func()
		code  int
		says  string
	}{
		{func() { m.box.Restrict(sandbox.AccessList) }, 1, "IP access list"},
		{func() { m.box.Restrict(sandbox.PrivateLink) }, 3, "private network"},
	} {
		rule.apply()
		for _, refused := range []result{
			m.admin("tokens", "list"), m.run(dbx, "token", "--force-refresh"), m.asPrincipal().run(dbx, "token"), m.run(dbx, "login"),
			m.run(dbx, "status", "--check", "-p", "account"),
			m.stdin("rubbish").run(dbx, "login", "--with-token", "--host", sandbox.AccountHost, "--account-id", sandbox.AccountID),
		} {
			lacks(t, refused.exits(rule.code, rule.says, "VPN").stderr, "workspace admin", "secret", "dbx-credential login", "Logged in", "/authorize")
		}
		m.run(dbx, "doctor").exits(1, "fault")
	}
}

func TestOnlyAKnownReplyProvesAToken(t *testing.T) {
	m := newMachine(t)
	for _, refusal := range []string{"Forbidden", "{}", ""} {
		m.failing("/api/", -1, answering(http.StatusForbidden, refusal))
		m.stdin("rubbish").run(dbx, "login", "--with-token", "--host", sandbox.AccountHost, "--account-id", sandbox.AccountID).fails(1, "403")
	}
	m.box.Intercept(nil)
	m.box.Unentitle(sandbox.Member)
	m.login().says("entitlement", "Logged in")
	m.run(dbx, "status", "--check").says("entitlement")
	pat := m.loginWithPAT(sandbox.PAT{})
	equal(t, "the saved token", m.token("-p", "dbc-a1b2c3d4-e5f6"), pat.Value)

	m.failing(mePath, -1, answering(http.StatusInternalServerError, ""))
	m.stdin(sandbox.ClientSecret).run(dbx, "login", "-p", "robot", "--host", m.box.Main.URL(), "--client-id", sandbox.ClientID, "--with-secret").says("did not say who")
}

func TestARefusalsAdviceFitsItsCause(t *testing.T) {
	m := newAdmin(t)
	m.admin("permissions", "list").fails(1, "pat create")
	narrow := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Admin, Scopes: []string{"sql"}})
	lacks(t, m.with("DATABRICKS_HOST="+m.box.Main.URL(), "DATABRICKS_TOKEN="+narrow.Value).run(dbx, "pat", "list").
		fails(1, "authentication", "DATABRICKS_TOKEN", "add the scope").stderr, "log in")
	m.login("-p", "azure", "--host", m.box.Azure[0].URL())
	lacks(t, m.admin("tokens", "create", "deploy", "-p", "azure").fails(1, "its own tokens").stderr, "policy")
	m.login("-p", "unified", "--host", sandbox.UnifiedHost, "--account-id", sandbox.AccountID)
	m.run(dbx, "api", "GET", mePath, "-p", "unified").exits(2, "Unable to load OAuth Config", "workspace ID")

	m.failing("/ServicePrincipals", 6, answering(http.StatusInternalServerError, `{"detail":"REQUEST_LIMIT_EXCEEDED"}`, "Retry-After", "1"))
	m.admin("principal", "list").says("is busy").prints("deploy")
}

func TestAFailingDiscoveryIsPassedOverAndNotRemembered(t *testing.T) {
	m := newMachine(t)
	m.failing("/.well-known/", -1, answering(http.StatusInternalServerError, ""))
	m.loginWithPAT(sandbox.PAT{})
	m.run(dbx, "pat", "list").ok()
	m.claims(m.asPrincipal().token())
	m.login("--host", m.box.Main.URL(), "-p", "person")
	m.noFileHolds("host_type")
}

func TestCompanyProxies(t *testing.T) {
	m := newMachine(t).asPrincipal()
	m.config("[a]", "host = "+m.box.Other.URL(), "[b]", "host = "+m.box.Legacy.URL())
	m.box.RequireProxyLogin(`CORP\ann:p#w@1`)
	as := func(login string) *machine {
		return m.with("HTTPS_PROXY=" + strings.Replace(m.box.ProxyURL, "//", "//"+login, 1))
	}
	as("").run(dbx, "token").fails(3, "407", "wants a password")
	lacks(t, as("ann:wrong-password@").run(dbx, "token").fails(3, "407", "lock the account", "HTTPS_PROXY").stderr, "wrong-password")
	contains(t, as("ann:wrong-password@").run(dbx, "doctor").exits(1).stdout, "lock the account")
	equal(t, "tries", m.box.Tunnels(), 3)

	m = as(`CORP\ann:p#w@1@`)
	m.claims(m.token())
	m.claims(m.with("DATABRICKS_HOST=" + sandbox.InspectedHost).token())
	m.box.Tunnels()
	m.with("DATABRICKS_HOST="+sandbox.GarbledHost).run(dbx, "token").fails(3, "cannot set up TLS")
	equal(t, "tries at a bad certificate", m.box.Tunnels(), 1)
}
