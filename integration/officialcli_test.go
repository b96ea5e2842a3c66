package integration

import (
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// withOfficialLogin has a profile that only the official CLI is logged in to.
func withOfficialLogin(t *testing.T) (m *machine, token string) {
	t.Helper()
	m = newMachine(t)
	token = m.asPrincipal().token()
	m.config("[dev]", "host = "+m.box.Main.URL(), "auth_type = databricks-cli")
	m.box.ForgetRequests()
	return m.with("DATABRICKS_CONFIG_PROFILE=dev"), token
}

func officialToken(token string, lasts time.Duration) string {
	return fmt.Sprintf(`{"access_token":%q,"token_type":"Bearer","refresh_token":"doau-theirs","expiry":%q}`, token, time.Now().Add(lasts).Format(time.RFC3339Nano))
}

func TestTheOfficialCLIsLoginIsBorrowedAndCached(t *testing.T) {
	m, token := withOfficialLogin(t)
	m.script("databricks", `echo "$*" >>runs; echo '`+officialToken(token, time.Hour)+`'`)
	m.servesEverywhere(m.box.Main.Host, "databricks-cli", sandbox.ClientID)
	equal(t, "runs", m.read("runs"), "auth token --profile dev\n")
	equal(t, "credential", m.status().Credential, "the login of the Databricks CLI")
	m.noFileHolds("doau-theirs")

	m.login()
	equal(t, "user after a login of our own", m.claims(m.token()).Subject, sandbox.Member)
}

func TestTheOfficialCacheIsOnlyRead(t *testing.T) {
	m, token := withOfficialLogin(t)
	const name = ".databricks/token-cache.json"
	cache := func(key string, lasts time.Duration) string {
		return fmt.Sprintf(`{"version":1,"tokens":{%q:%s}}`, key, officialToken(token, lasts))
	}
	for _, useless := range []string{cache("dev", -time.Minute), cache("another", time.Hour), "{"} {
		m.write(name, useless)
		m.run(dbx, "token").fails(4, "dbx-credential login --profile dev")
	}
	for _, key := range []string{"dev", m.box.Main.URL()} {
		content := cache(key, time.Hour)
		m.write(name, content)
		equal(t, "token", m.token("--force-refresh"), token)
		m.run(dbx, "logout").ok()
		equal(t, "their file", m.read(name), content)
	}
	m.write(name, cache("dev", time.Hour))
	m.config("[dev]", "host = "+m.box.Other.URL())
	m.run(dbx, "token").fails(4)
	m.requests("", 0)
}

func TestABorrowedLoginMustBeTheProfilesOwn(t *testing.T) {
	m, token := withOfficialLogin(t)
	entry := officialToken(token, time.Hour)
	m.write(".databricks/token-cache.json", fmt.Sprintf(`{"version":1,"tokens":{"admin":%s,%q:%[1]s}}`, entry, m.box.Main.URL()))
	m.run(dbx, "token").fails(4)
	m.script("databricks", "echo '"+entry+"'")
	m.config("[dev]", "host = "+m.box.Main.URL(), "scopes = sql")
	m.run(dbx, "token").fails(4, "wider scopes")
}

func TestAnOutageOfTheCLIChangesNoIdentity(t *testing.T) {
	m := newMachine(t).withAz("PUBLIC", sandbox.Member)
	token := m.asPrincipal().with("DATABRICKS_HOST=" + m.box.Azure[0].URL()).token()
	m.config("[DEFAULT]", "host = "+m.box.Azure[0].URL(), "[az]", "host = "+m.box.Azure[0].URL(), "auth_type = azure-cli")
	m.script("databricks", "echo '"+officialToken(token, time.Hour)+"'")
	held := map[string]string{"DEFAULT": m.token(), "az": m.token("-p", "az")}

	m.script("databricks", `echo "Error: token refresh: 503 Service Unavailable" >&2; exit 1`)
	m.run(dbx, "token", "--force-refresh").fails(3, "503")
	m.script("az", `echo "ERROR: Max retries exceeded" >&2; exit 1`)
	m.age(57 * time.Minute)
	for profile, want := range held {
		m.run(dbx, "token", "-p", profile).says("still valid").prints(want)
	}
}

const noOfficialLogin = `echo "Error: cache: databricks OAuth is not configured for this host. Try logging in again" >&2; exit 1`

func TestABorrowedLoginFollowsItsOwner(t *testing.T) {
	m, token := withOfficialLogin(t)
	m.write(".databricks/token-cache.json", `{"version":1,"tokens":{"dev":`+officialToken(token, time.Hour)+`}}`)
	equal(t, "token", m.token(), token)
	m.write(".databricks/token-cache.json", `{"version":1,"tokens":{}}`)
	m.run(dbx, "token").fails(4)

	// A login in its keyring leaves no trace.
	m.script("databricks", "echo '"+officialToken(token, time.Hour)+"'")
	equal(t, "token", m.token(), token)
	m.script("databricks", "echo '"+officialToken("of-someone-else", time.Hour)+"'")
	m.age(time.Minute)
	equal(t, "token a minute later", m.token(), "of-someone-else")
	m.script("databricks", noOfficialLogin)
	m.age(time.Minute)
	m.run(dbx, "token").fails(4)
}

func TestOnlyNoLoginLetsAzStandIn(t *testing.T) {
	m := newMachine(t).withAz("PUBLIC", sandbox.Member)
	m.config("[DEFAULT]", "host = "+m.box.Azure[0].URL())
	m.script("databricks", `echo "Error: OS keyring unreachable: dial unix: no such file" >&2; exit 1`)
	m.run(dbx, "token").fails(1, "keyring unreachable", "dbx-credential login")
	m.script("databricks", noOfficialLogin)
	equal(t, "user", m.claims(m.token()).Subject, sandbox.Member)
}

func TestAnOldPythonCLIIsPassedOver(t *testing.T) {
	m, token := withOfficialLogin(t)
	must(t, os.Mkdir(m.path("venv"), 0o700))
	must(t, os.Rename(m.script("databricks", `echo "Error: No such command 'auth'." >&2; exit 2`), m.path("venv/databricks")))
	m = m.with("PATH=" + m.path("venv") + ":" + m.Getenv("PATH"))
	m.write(".databricks/token-cache.json", `{"version":1,"tokens":{"dev":`+officialToken("of-its-cache", time.Hour)+`}}`)
	equal(t, "token", m.token(), "of-its-cache")
	m.script("databricks", "echo '"+officialToken(token, time.Hour)+"'")
	equal(t, "token of the next program", m.token("--force-refresh"), token)
	m.run(dbx, "doctor", "--offline").prints("pip uninstall")
}

func TestTheCLIsLoginFitsAnAzureWorkspacesOwnName(t *testing.T) {
	m := newMachine(t)
	m.box.Alias("acme.azuredatabricks.net", m.box.Azure[0])
	m.box.Alias("other.azuredatabricks.net", m.box.Other)
	token := m.asPrincipal().with("DATABRICKS_HOST=" + m.box.Azure[0].URL()).token()
	m.script("databricks", "echo '"+officialToken(token, time.Hour)+"'")
	m.config("[acme]", "host = https://acme.azuredatabricks.net", "auth_type = databricks-cli", "[other]", "host = https://other.azuredatabricks.net", "auth_type = databricks-cli")
	equal(t, "the token", m.token("-p", "acme"), token)
	m.run(dbx, "token", "-p", "other").fails(4, "for another host")
}
