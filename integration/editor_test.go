package integration

import (
	"net/http"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestImportSaysWhatWillStopInVSCodeAndNamesARoute(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI()
	m.withPlainPAT(m.pat(m.box.Main, sandbox.Member))
	m.appendConfig("[ci]", "host = "+m.box.Main.URL(), "client_id = "+sandbox.ClientID, "client_secret = "+sandbox.ClientSecret)
	plan := m.run(dbx, "import", "--dry-run").says("scripts and Python code fail", "pat replace dev", "-- code --wait .").stderr
	lacks(t, plan, "session bus")

	// The test's bus is not in the usual place.
	m.write(".vscode/extensions/databricks.databricks-2.14.1/package.json", "{}")
	m.run(dbx, "import", "--dry-run").says("Afterwards every bundle command in VS Code fails")
	m.run(dbx, "import", "--yes").ok()
	m.run(dbx, "doctor", "--offline").prints("every bundle command in VS Code fails")

	_, secondRoute, _ := strings.Cut(plan, "A service principal can")
	m.followAdvice(secondRoute)
	equal(t, "the CLI's token", m.cliToken("ci-cli"), m.token("-p", "ci-cli"))
	m.isUser(sandbox.ClientID, "ci-cli")
	m.script("code", `exec node `+whoami+` ci`)
	m.withNode().shell(dbx + " exec --all-profiles -- code --wait .").quietly().prints(sandbox.ClientID)
}

func TestTheInstalledCLIIsAskedWhetherItRenewsACustomApp(t *testing.T) {
	m := newMachine(t).withPlainCLI()
	m.login("--host", m.box.Main.URL(), "-p", "dev", "--client-id", sandbox.CustomApp).says("cannot renew the login of a custom OAuth app")
	m.cliHasNoLogin("dev")
	m.run(dbx, "doctor", "--offline").prints("custom OAuth app", "upgrade the CLI")

	upgraded := m.with("MOCK_CLI_RENEWS_CUSTOM_APPS=1")
	upgraded.inBrowser("setup", "cli", "-p", "dev").says("now use the login")
	upgraded.run(dbx, "doctor").prints(`the Databricks CLI has the login of profile "dev"`)
	equal(t, "the CLI's app", m.claims(upgraded.cliToken("dev", "--force-refresh")).ClientID, sandbox.CustomApp)
}

func TestATokenThatIsTooLargeForTheCLIIsNotAdvisedAgain(t *testing.T) {
	m := newMachine(t).onAMac().withMacCLI()
	m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.PostForm.Get("grant_type") == "authorization_code" && len(m.box.RefreshTokens()) > 0 {
			large := strings.Repeat("a", 3250)
			answering(http.StatusOK, `{"access_token":"`+large+`","refresh_token":"r","expires_in":3600}`)(w, r)
			return
		}
		next.ServeHTTP(w, r)
	})
	m.login("--host", m.box.Main.URL(), "-p", "dev").says("too large", "auth_storage = plaintext", "exec --all-profiles")
	lacks(t, m.run(dbx, "doctor", "--offline").prints("too large").stdout, "have no login")
	m.run(dbx, "doctor", "--fix").says("nothing to repair")

	m.with("DATABRICKS_AUTH_STORAGE=plaintext").inBrowser("setup", "cli", "-p", "dev").ok()
	contains(t, m.read(".databricks/token-cache.json"), strings.Repeat("a", 3250))
}
