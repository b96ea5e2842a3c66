package integration

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

const (
	sdkDBX = "databricks-credential-dbx"
	whoami = "clients/whoami.js"
)

func (m *machine) withNode() *machine {
	m.t.Helper()
	withNode, err := m.WithNode()
	if err != nil {
		m.lacking(err.Error())
	}
	changed := *m
	changed.Machine = withNode
	return &changed
}

type sdkToken struct {
	AccessToken string `json:"access_token"`
	Expiry      string
}

func (m *machine) sdkToken(args ...string) sdkToken {
	m.t.Helper()
	return decode[sdkToken](m.t, m.run(sdkDBX, append([]string{"auth", "token", "--force-refresh"}, args...)...).quietly().stdout)
}

// withEveryLogin returns the profiles, and what whoami.js prints for them.
func (m *machine) withEveryLogin() (profiles []string, printed string) {
	m.t.Helper()
	main, other, azure := m.box.Main.URL(), m.box.Other.URL(), m.box.Azure[0].URL()
	m.login("--host", main, "-p", "person")
	m.stdin(m.box.Other.AddPAT(sandbox.PAT{Owner: sandbox.Admin}).Value).run(dbx, "login", "--host", other, "-p", "pat", "--with-token").ok()
	m.loginAsPrincipal(main, "-p", "robot")
	m.stdin(sandbox.EntraSecret).run(dbx, "login", "--host", azure, "-p", "entra", "--azure-client-id", sandbox.EntraApp, "--with-secret").ok()
	return []string{"person", "pat", "robot", "entra"},
		fmt.Sprintf("%s at %s\n%s at %s\n%s at %s\n%s at %s\n", sandbox.Member, main, sandbox.Admin, other, sandbox.ClientID, main, sandbox.EntraApp, azure)
}

func TestTheJavaScriptSDKUsesEveryLoginWithNoWrapper(t *testing.T) {
	m := newMachine(t).withNode()
	profiles, want := m.withEveryLogin()
	equal(t, "identities", m.run("node", append([]string{whoami}, profiles...)...).ok().stdout, want)
	m.run(dbx, "profiles").prints(" pat ", " oauth-m2m ", " azure-client-secret ")
	m.run(dbx, "token", "-p", "robot", "--json").prints(`"oauth-m2m"`)

	m.run(dbx, "pat", "create", "-p", "person", "--save", "saved").ok()
	m.run("node", whoami, "saved").prints(sandbox.Member)
	// The SDK asks for DEFAULT by its host, which three other profiles share.
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "DEFAULT")
	m.run("node", whoami).prints(sandbox.ClientID)

	m.run(dbx, "logout", "-p", "robot").ok()
	m.run("node", whoami, "robot").fails(1, "dbx-credential login --profile robot")
}

func TestTheJavaScriptSDKRunsUnderBothFormsOfExec(t *testing.T) {
	m := newMachine(t).withNode()
	profiles, want := m.withEveryLogin()
	equal(t, "identities", m.run(dbx, append([]string{"exec", "--all-profiles", "--", "node", whoami}, profiles...)...).quietly().stdout, want)
	for i, line := range strings.Split(strings.TrimSpace(want), "\n") {
		m.run(dbx, "exec", "-p", profiles[i], "--", "node", whoami).prints(line)
		m.run(dbx, "exec", "--all-profiles", "-p", profiles[i], "--", "node", whoami).prints(line)
	}
}

func TestTheJavaScriptSDKOutlivesItsToken(t *testing.T) {
	t.Parallel()
	for name, wrapper := range map[string][]string{"alone": {"env"}, "exec": {dbx, "exec", "--"}, "all profiles": {dbx, "exec", "--all-profiles", "--"}} {
		t.Run(name, func(t *testing.T) {
			m := newMachine(t).withNode()
			m.box.SetLifetime(20 * time.Second) // The SDK asks anew for a token that is this short.
			m.login()
			child := m.prepare(wrapper[0], append(wrapper[1:], "node", whoami, "--again")...)
			child.Stdin = nil
			again, err := child.StdinPipe()
			must(t, err)
			child.begin().awaitStdout(sandbox.Member)
			m.box.Refuse(m.token())
			m.age(time.Hour)
			fmt.Fprintln(again)
			must(t, again.Close())
			equal(t, "answers", strings.Count(child.wait().ok().stdout, sandbox.Member), 2)
		})
	}
}

func TestStartingSDKsCostsACachedAnswerOrOneRefresh(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.age(30 * time.Minute)
	m.box.ForgetRequests()
	first := m.sdkToken("--profile", "DEFAULT").AccessToken
	m.requests("", 0)

	m.age(8 * time.Minute) // Now an SDK would soon ask again.
	var crowd []*process
	for range 64 {
		crowd = append(crowd, m.start(sdkDBX, "auth", "token", "--profile", "DEFAULT", "--force-refresh"))
	}
	for _, one := range crowd {
		lacks(t, one.wait().ok().stdout, first)
	}
	m.requests("/v1/token", 1)
}

func TestTheExpiryIsRightForAProgramThatDropsItsOffset(t *testing.T) {
	m := newMachine(t).need("date")
	m.loginWithPAT(sandbox.PAT{})
	for _, zone := range []string{"UTC", "America/Los_Angeles", "Asia/Kathmandu", "JST-9", "<-03>3", "NZST-12NZDT,M9.5.0,M4.1.0/3"} {
		local := m.with("TZ=" + zone)
		naive, _, _ := strings.Cut(local.sdkToken("--profile", "DEFAULT").Expiry, ".")
		expiry, err := time.Parse(time.RFC3339, strings.TrimSpace(local.run("date", "--iso-8601=seconds", "-d", naive).ok().stdout))
		must(t, err)
		if left := time.Until(expiry); left < 50*time.Minute || left > time.Hour {
			t.Errorf("in %s, %s is %s from now", zone, naive, left)
		}
	}
}

func TestTheSDKHelperNeverGuessesPromptsOrSendsAnSDKOn(t *testing.T) {
	m := newMachine(t)
	main := m.box.Main.URL()
	m.login("--host", main, "-p", "person")
	equal(t, "by host, beside a token that is not asked for", m.with("DATABRICKS_TOKEN=other").sdkToken("--host", main).AccessToken, m.token("-p", "person"))
	m.loginAsPrincipal(main, "-p", "robot")
	m.run(dbx, "switch", "robot").ok()
	m.run(sdkDBX, "auth", "token", "--host", main).fails(2, "person, robot")
	m.login("--host", main, "-p", "DEFAULT")
	equal(t, "the user of DEFAULT", m.claims(m.with("DATABRICKS_WORKSPACE_ID=42").sdkToken("--host", main).AccessToken).Subject, sandbox.Member)
	m.with("DATABRICKS_CLI_PATH="+sdkDBX).run(sdkDBX, "auth", "token", "--host", main).fails(2, "several profiles")
	m.with("DATABRICKS_HOST="+m.box.Other.URL()).run(sdkDBX, "auth", "token", "--profile", "person").fails(2, "DATABRICKS_HOST")

	m.age(time.Hour)
	m.failing("/v1/token", 1, answering(http.StatusBadRequest, `{"error":"invalid_request","error_description":"Not Found: databricks OAuth is not on"}`))
	said := m.run(sdkDBX, "auth", "token", "--profile", "robot").fails(1, "OAuth").stderr
	lacks(t, strings.ToLower(said), "not found", "databricks oauth is not")

	m.run(dbx, "logout", "--all").ok()
	for _, args := range [][]string{{"--profile", "person"}, {"--host", m.box.Other.URL()}} {
		m.atTerminal(sdkDBX, append([]string{"auth", "token"}, args...)...).sees("dbx-credential login " + args[0]).ends().exits(4)
	}
	m.run(sdkDBX, "login").fails(2)
	m.config("[pat]", "host = "+main, "auth_type = databricks-cli", "dbx_auth_type = pat")
	m.with("DATABRICKS_TOKEN=other").run(sdkDBX, "auth", "token", "--profile", "pat").fails(4, "--with-token")
}

func TestWeNeverAskOurselvesForTheOfficialLogin(t *testing.T) {
	m := newMachine(t)
	m.login()
	token := m.token()
	m.run(dbx, "logout").ok()
	must(t, os.Symlink(bin+"/"+dbx, m.Tools+"/databricks"))
	m.run(dbx, "token").fails(4, "needs a login")
	must(t, os.Remove(m.Tools+"/databricks"))
	m.script("databricks", `echo >>asked; `+sdkDBX+` "$@" || exit 1`)
	m.run(dbx, "token").fails(1, "leads back to this program")
	equal(t, "times that a wrapper ran", m.read("asked"), "\n")

	m.script("databricks", "echo '"+officialToken(token, time.Hour)+"'")
	equal(t, "the borrowed token", m.sdkToken("--profile", "DEFAULT").AccessToken, token)
}

func TestAProfileNamesAHelperThatOutlivesAnUpgrade(t *testing.T) {
	m := newMachine(t).need("cp", "ln", "mkdir", "rm")
	version := strings.Fields(m.run(dbx, "--version").stdout)[1]
	cellar := m.path("Cellar/" + version)
	install := func(folder string) {
		m.run("sh", "-ec", `rm -rf Cellar bin; mkdir -p "$1" bin; cp -PR "$0"/. "$1"; ln -s "$1"/* bin/`, bin, folder).ok()
	}
	ask := func() result { return m.run(m.hookOf("DEFAULT"), "auth", "token", "--host", m.box.Main.URL()) }
	install(cellar)
	linked := m.with("PATH=" + m.path("bin") + ":" + m.Tools)
	lacks(t, linked.login().stderr, "a copy")
	install(m.path("Cellar/next"))
	ask().prints(`"access_token"`)

	// With no link on PATH, the program itself is in a folder that will go.
	install(cellar)
	must(t, os.RemoveAll(m.path("bin")))
	versioned := m.with("PATH=" + cellar + ":" + m.Tools)
	versioned.run(dbx, "import", "--yes").says("the SDKs use a copy")
	must(t, os.RemoveAll(m.path("Cellar")))
	ask().prints(`"access_token"`)
	m.run(dbx, "doctor", "--offline").prints("a copy of another version")
	m.run(dbx, "import", "--yes").ok()
	lacks(t, m.run(dbx, "doctor", "--offline").ok().stdout, "a copy")

	// Python follows the link that it finds on PATH.
	m.run(dbx, "version", "--output", "json").prints(`"Major"`)
	m.run(dbx, "auth", "token", "--profile", "DEFAULT").prints(`"access_token"`)
}

func TestAllProfilesProvidesAFileWithNoSecretAndNoEarlyToken(t *testing.T) {
	m := newMachine(t).need("stat")
	pat := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member}).Value
	m.config("[plain]", "host = "+m.box.Main.URL(), "token = "+pat, "cluster_id = c-1", "private_key = hidden",
		"[ci]", "host = "+m.box.Main.URL(), "client_id = "+sandbox.ClientID, "[broken]", "host = <url>", "[__settings__]", "default_profile = plain")
	m = m.with("DATABRICKS_CLIENT_SECRET=" + sandbox.ClientSecret)
	all := func(script string) result {
		return m.run(dbx, "exec", "--all-profiles", "--", "sh", "-ec", script).ok()
	}
	seen := all(`echo "$DATABRICKS_CONFIG_FILE"; stat -c %a "$DATABRICKS_CONFIG_FILE" "${DATABRICKS_CONFIG_FILE%/*}"; cat "$DATABRICKS_CONFIG_FILE"; env`).
		says("no default profile").prints("[broken]", "400\n700\n", "cluster_id = c-1", "default_profile = plain").stdout
	lacks(t, seen, pat, sandbox.ClientSecret, "hidden")
	m.requests("", 0)
	if _, err := os.Stat(strings.Split(seen, "\n")[0]); err == nil {
		t.Error("the file outlives the command")
	}
	// The second profile relies on a variable that the child does not have.
	tokens := strings.Fields(all(dbx + " token -p plain; " + dbx + " exec --all-profiles -- " + dbx + " token -p ci").stdout)
	equal(t, "the PAT", tokens[0], pat)
	equal(t, "the principal", m.claims(tokens[1]).Subject, sandbox.ClientID)

	m = m.with("DATABRICKS_TOKEN=from-the-environment", "DATABRICKS_CLIENT_SECRET")
	all("! "+dbx+" token").says("no default profile", "no profile of that name")
	m = m.with("DATABRICKS_HOST=" + m.box.Other.URL())
	all(dbx+" token --json").prints("from-the-environment", m.box.Other.URL())
}
