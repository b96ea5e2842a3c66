package integration

import (
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"gopkg.in/ini.v1"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// everyLogin is each way to hold a token of Main. A way returns the machine to go on with.
func everyLogin() map[string]func(*machine) *machine {
	return map[string]func(*machine) *machine{
		"browser":                      func(m *machine) *machine { m.login(); return m },
		"saved PAT":                    func(m *machine) *machine { m.loginWithPAT(sandbox.PAT{}); return m },
		"saved principal":              func(m *machine) *machine { m.loginAsPrincipal(m.box.Main.URL()); return m },
		"principal in the environment": (*machine).asPrincipal,
	}
}

func (m *machine) loginAsPrincipal(host string, args ...string) {
	m.t.Helper()
	m.stdin(sandbox.ClientSecret+"\n").run(dbx, append([]string{"login", "--host", host, "--client-id", sandbox.ClientID, "--with-secret"}, args...)...).ok()
}

func (o *output) loginAddress(t *testing.T) string {
	t.Helper()
	await(t, func() bool { return rig.LoginAddress(o.String()) != "" }, func() string { return "a login address in:\n" + o.String() })
	return rig.LoginAddress(o.String())
}

func (m *machine) visit(address string) (status int, page string) {
	m.t.Helper()
	status, page, err := m.Visit(m.t.Context(), address)
	must(m.t, err)
	return status, page
}

// endOf is where a browser on another machine is sent, and cannot go.
func (m *machine) endOf(address string) string {
	m.t.Helper()
	request, err := http.NewRequestWithContext(m.t.Context(), http.MethodGet, address, nil)
	must(m.t, err)
	response, err := m.box.Transport().RoundTrip(request)
	must(m.t, err)
	must(m.t, response.Body.Close())
	return response.Header.Get("Location")
}

func TestLoginAddsItsProfileAndKeepsEveryOtherByte(t *testing.T) {
	m := newMachine(t)
	const before = "; team file\n[other]\nhost=https://other.cloud.databricks.com   # keep\ncluster_id   =   abc\n"
	m.write(".databrickscfg", before)
	m.login("--host", m.box.Main.Host+"/browse/folders?o="+m.box.Main.ID+"#x", "-p", "dev").
		says("Logged in to "+m.box.Main.URL()+" as "+sandbox.Member, "plain file", "--profile dev")
	after := m.read(".databrickscfg")
	if !strings.HasPrefix(after, before) {
		t.Fatalf("the file became:\n%s", after)
	}
	// The official tools read the file with this library.
	parsed, err := ini.LoadSources(ini.LoadOptions{SpaceBeforeInlineComment: true}, []byte(after))
	must(t, err)
	for key, want := range map[string]string{"host": m.box.Main.URL(), "workspace_id": m.box.Main.ID, "auth_type": "databricks-cli"} {
		equal(t, key, parsed.Section("dev").Key(key).String(), want)
	}
	m.login("-p", "dev")
	equal(t, "the file after a second login", m.read(".databrickscfg"), after)
}

func TestEveryKindOfHostTakesBothOAuthLogins(t *testing.T) {
	m := newMachine(t)
	account := "/oidc/accounts/" + sandbox.AccountID
	for host, issuer := range map[string]string{
		m.box.Main.Host: "/oidc", m.box.Legacy.Host: "/oidc", m.box.Azure[0].Host: "/oidc", sandbox.AccountHost: account, sandbox.UnifiedHost: account,
	} {
		m.login("--host", host, "--account-id", sandbox.AccountID, "-p", "person-"+host)
		m.loginAsPrincipal(host, "--account-id", sandbox.AccountID, "-p", "robot-"+host)
		for profile, subject := range map[string]string{"person-" + host: sandbox.Member, "robot-" + host: sandbox.ClientID} {
			m.box.ForgetRequests()
			claims := m.claims(m.token("-p", profile, "--force-refresh"))
			equal(t, "token of "+profile, claims.Issuer+" "+claims.Subject, "https://"+host+issuer+" "+subject)
			m.requests("", 1)
		}
	}
	m.run(dbx, "login", "--host", sandbox.AccountHost).fails(2, "--account-id")
}

func TestAUnifiedHostIsToldTheWorkspace(t *testing.T) {
	m := newMachine(t)
	m.login("--host", "https://"+sandbox.UnifiedHost+"/?w="+m.box.Other.ID+"&a="+sandbox.AccountID)
	m.run(dbx, "token", "--format", "headers").prints("X-Databricks-Workspace-Id: " + m.box.Other.ID + "\n")
	m.run(dbx, "api", "GET", "/api/2.0/preview/scim/v2/Me").prints(sandbox.Member)
}

func TestLoginWithACustomAppAndScopes(t *testing.T) {
	m := newMachine(t)
	m.login("--host", m.box.Main.URL(), "--client-id", sandbox.CustomApp, "--scopes", "sql, clusters")
	claims := m.claims(m.token("--force-refresh"))
	equal(t, "client and scopes", claims.ClientID+" "+claims.Scope, sandbox.CustomApp+" clusters offline_access sql")

	m.write(".databrickscfg", strings.Replace(m.read(".databrickscfg"), "clusters", "all-apis", 1))
	m.run(dbx, "token").fails(4, "dbx-credential login")
}

func TestAStrayRequestNeitherEndsNorWinsTheLogin(t *testing.T) {
	m := newMachine(t)
	login := m.start(dbx, "login", "--host", m.box.Main.URL())
	address := login.stderr.loginAddress(t)
	parsed, err := url.Parse(address)
	must(t, err)
	callback := parsed.Query().Get("redirect_uri")
	for _, stray := range []string{"/favicon.ico", "/", "/?code=stolen&state=wrong", "/?error=access_denied", "/?code=stolen"} {
		if status, _ := m.visit(callback + stray); status < 400 {
			t.Errorf("%s was answered with %d", stray, status)
		}
	}
	idle, err := net.Dial("tcp", strings.TrimPrefix(callback, "http://"))
	must(t, err)
	defer idle.Close()
	status, _ := m.visit(address)
	equal(t, "status of the last page", status, 200)
	login.wait().says("Logged in")
	m.requests("/v1/token", 1)
}

func TestARefusedLoginShowsTheServersTextAsText(t *testing.T) {
	m := newMachine(t)
	m.box.Deny("<script>alert(1)</script>\x1b[2Jnot assigned")
	login := m.start(dbx, "login", "--host", m.box.Main.URL())
	_, page := m.visit(login.stderr.loginAddress(t))
	contains(t, page, "&lt;script&gt;")
	lacks(t, page, "<script>")
	lacks(t, login.wait().fails(1, "access_denied", "not assigned").stderr, "\x1b")
	if _, err := os.Stat(m.path(".databrickscfg")); err == nil {
		t.Error("a profile was saved")
	}
}

func TestLoginTakesAPastedAddress(t *testing.T) {
	m := newMachine(t)
	login := m.prepare(dbx, "login", "--host", m.box.Main.URL(), "--no-browser")
	login.Stdin = nil
	keyboard, err := login.StdinPipe()
	must(t, err)
	ended := m.endOf(login.begin().stderr.loginAddress(t))
	_, err = io.WriteString(keyboard, "nonsense\n"+strings.Replace(ended, "state=", "state=x", 1)+"\n  "+ended+" \r\n")
	must(t, err)
	login.wait().says("Logged in")
	m.requests("/v1/token", 1)
}

func TestChromiumFinishesTheLogin(t *testing.T) {
	m := newMachine(t).need("chromium")
	flags := "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync " +
		"--ignore-certificate-errors --no-proxy-server " +
		// Chromium can look up no name but these two.
		"--host-resolver-rules='MAP " + m.box.Main.Host + " " + m.box.Address() + ",MAP * ~NOTFOUND,EXCLUDE localhost'"
	if os.Geteuid() == 0 {
		flags += " --no-sandbox" // Chromium does not start as root with it.
	}
	browser := m.script("browser", "PATH=/usr/bin:/bin:$PATH; chromium "+flags+` --dump-dom "$1" >page.part 2>/dev/null; mv page.part page.html`)
	m.with("BROWSER="+browser).run(dbx, "login", "--host", m.box.Main.URL()).says("Opening your browser", "/authorize?", "Logged in")
	await(t, func() bool { _, err := os.Stat(m.path("page.html")); return err == nil }, func() string { return "the page" })
	contains(t, m.read("page.html"), "logged in", m.box.Main.Host)
}

func TestLoginMovesOnFromABusyPort(t *testing.T) {
	m := newSerialMachine(t)
	taken, err := net.Listen("tcp", "127.0.0.1:8020")
	must(t, err)
	defer taken.Close()
	m.login().says(url.QueryEscape("http://localhost:8021"))
	m.with("DATABRICKS_OAUTH_CALLBACK_PORT=8033").login().says(url.QueryEscape("http://localhost:8033"))
	m.with("DATABRICKS_OAUTH_CALLBACK_PORT=8020").run(dbx, "login").fails(1, "8020")
}

func TestLogoutEndsTheLoginWhicheverFolderCachedIt(t *testing.T) {
	m := newMachine(t)
	m.box.OfferRevocation()
	m.login()
	m.login("--host", m.box.Other.URL(), "-p", "other")
	must(t, os.Mkdir(m.path("run"), 0o700))
	desktop := m.with("XDG_RUNTIME_DIR=" + m.path("run"))
	desktop.token()
	m.run(dbx, "logout").says("Logged out")
	equal(t, "refresh tokens alive", len(m.box.RefreshTokens()), 1)
	desktop.run(dbx, "token").fails(4, "dbx-credential login")
	m.token("-p", "other")

	m.login()
	m.box.ForgetRequests()
	desktop.token()
	m.requests("/v1/token", 1) // The earlier login's token is not served for the new one.

	m.run(dbx, "logout", "--all").ok()
	equal(t, "secrets and logins left", len(m.stored("secrets"))+len(m.stored("logins")), 0)
	m.run(dbx, "logout").says("No login")
}

func TestADeadRefreshTokenEndsInLoginNeeded(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.box.EndSessions()
	m.age(time.Hour)
	m.run(dbx, "token").fails(4, "expired or was revoked", "dbx-credential login --profile DEFAULT")
	m.box.ForgetRequests()
	m.run(dbx, "token").fails(4)
	m.requests("", 0)
	m.login()
	equal(t, "logins", len(m.stored("logins")), 1)
}

func TestOtherScopesMakeAnotherProfile(t *testing.T) {
	m := newMachine(t)
	m.login()
	for range 2 {
		m.login("--host", m.box.Main.URL(), "--scopes", "sql").says("with the scopes sql", `Profile "dbc-a1b2c3d4-e5f6" is`)
	}
	equal(t, "the default profile's scopes", m.claims(m.token()).Scope, "all-apis offline_access")
	equal(t, "profiles with the workspace's ID", strings.Count(m.read(".databrickscfg"), m.box.Main.ID), 2)
}

func TestWithNoDefaultTheProfilesAreNamed(t *testing.T) {
	m := newMachine(t)
	m.login("--host", m.box.Main.URL(), "-p", "dev")
	m.run(dbx, "token").fails(4, "--profile (dev)", "dbx-credential switch")
	m.run(dbx, "logout").says("--profile (dev)")
}

func TestAVariableThatAProfilesMethodIgnoresIsNamed(t *testing.T) {
	m := newMachine(t).with("DATABRICKS_CONFIG_PROFILE=DEFAULT")
	m.login()
	m.with("DATABRICKS_TOKEN=dapi1").run(dbx, "token").says("ignoring DATABRICKS_TOKEN").prints(m.token())
	m.asPrincipal().run(dbx, "status", "--check").says("ignoring DATABRICKS_CLIENT_SECRET").prints(sandbox.Member)
	equal(t, "subject", m.claims(m.asPrincipal().token("--auth-type", "oauth-m2m")).Subject, sandbox.ClientID)
}
