package integration

import (
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

const official = "databricks"

var buildMockCLI = sync.OnceValue(func() error {
	return exec.Command("go", "build", "-buildvcs=false", "-o", bin+".cli/"+official, "./clistore").Run()
})

// withCLI installs the mock of the official CLI.
func (m *machine) withCLI() *machine {
	m.t.Helper()
	must(m.t, buildMockCLI())
	must(m.t, os.Symlink(bin+".cli/"+official, m.Tools+"/"+official))
	return m
}

// withMacCLI builds the mock with the macOS half of the CLI's keyring library.
func (m *machine) withMacCLI() *machine {
	m.t.Helper()
	m.builder().run("sh", "-ec", `cd "$0"; library=github.com/zalando/go-keyring
		cp -R "$(go list -m -f '{{.Dir}}' $library)" "$HOME/library"; chmod -R u+w "$HOME/library"
		mv "$HOME/library/keyring_darwin.go" "$HOME/library/keyring_unix.go"
		cp go.mod go.sum "$HOME/"; go mod edit -replace "$library=$HOME/library" "$HOME/go.mod"
		go build -buildvcs=false -modfile "$HOME/go.mod" -o "$1" ./clistore`, checkout(m.t)+"/integration", m.Tools+"/mac-cli").ok()
	m.script(official, `[ -e /usr/bin/security ] && exec mac-cli "$@"; exec on-a-mac mac-cli "$@"`)
	return m
}

func (m *machine) cliToken(profile string, flags ...string) string {
	m.t.Helper()
	return decode[sdkToken](m.t, m.run(official, append([]string{"auth", "token", "--profile", profile}, flags...)...).ok().stdout).AccessToken
}

func (m *machine) cliHasNoLogin(profile string) {
	m.t.Helper()
	m.run(official, "auth", "token", "--profile", profile).fails(1, "OAuth is not configured")
}

// cliLogsIn stores a browser login of user, as "databricks auth login" does.
func (m *machine) cliLogsIn(profile, user string) string {
	m.t.Helper()
	m.box.SignIn(user)
	defer m.box.SignIn(sandbox.Member)
	elsewhere := m.with("DATABRICKS_CONFIG_FILE="+m.path("scratch.cfg"), "DBX_HOME="+m.path("scratch"), "DBX_KEYRING=file")
	elsewhere.login("--host", m.box.Main.URL(), "-p", "scratch", "--no-cli")
	token := elsewhere.token("-p", "scratch")
	m.stdin(officialToken(token, time.Hour)).run(official, "put", "--profile", profile).ok()
	return token
}

// servesTheCLIThroughALife is run for each of the CLI's stores.
func (m *machine) servesTheCLIThroughALife() {
	t, main := m.t, m.box.Main.URL()
	const person = "my dev"
	said := m.login("--host", main, "-p", person).says("The Databricks CLI, bundles and VS Code use this login too.").stderr
	equal(t, "addresses shown", strings.Count(said, "/authorize?"), 1)
	equal(t, "grants", len(m.box.RefreshTokens()), 2)
	for range 2 {
		equal(t, "the CLI's user", m.claims(m.cliToken(person, "--force-refresh")).Subject, sandbox.Member)
		m.claims(m.token("-p", person, "--force-refresh"))
	}

	pat := m.pat(m.box.Main, sandbox.Admin)
	m.write(".databrickscfg", m.read(".databrickscfg")+"\n[pat]\nhost = "+main+"\ntoken = "+pat+"\n")
	m.run(dbx, "import", "--yes").says("VS Code use it too")
	equal(t, "the CLI's PAT", m.cliToken("pat"), pat)
	m.run(dbx, "pat", "rotate", "-p", "pat", "--yes").ok()
	rotated := m.token("-p", "pat")
	equal(t, "the CLI's PAT", m.cliToken("pat"), rotated)
	m.run(dbx, "setup", "--list").prints("cli ", "pat")
	m.run(dbx, "doctor", "--offline").prints(`the Databricks CLI has the login of profile "pat"`)

	m.run(dbx, "import", "--undo", "--yes").ok()
	contains(t, m.read(".databrickscfg"), rotated)
	m.cliHasNoLogin("pat")
	m.run(dbx, "logout", person).ok()
	m.cliHasNoLogin(person)
	m.login("-p", person)
	m.run(dbx, "reset", "--yes").ok()
	m.cliHasNoLogin(person)
	m.nothingIsStored()
}

func TestTheOfficialCLIGetsOurLoginsInEachStore(t *testing.T) {
	t.Parallel()
	for name, prepare := range map[string]func(*machine) *machine{
		"Secret Service": func(m *machine) *machine { return m.withGnomeKeyring().withCLI() },
		"Keychain":       func(m *machine) *machine { return m.onAMac().withMacCLI() },
		"plain text":     func(m *machine) *machine { return m.withCLI().with("DATABRICKS_AUTH_STORAGE=plaintext") },
	} {
		t.Run(name, func(t *testing.T) { prepare(newMachine(t)).servesTheCLIThroughALife() })
	}
}

func TestTheExtensionAloneIsEnoughAndAPATIsInNoFile(t *testing.T) {
	m := newMachine(t).withGnomeKeyring()
	m.loginWithPAT(sandbox.PAT{})
	equal(t, "setups with nothing installed", len(m.stored("official-cli")), 0)
	m.write(".vscode/extensions/databricks.databricks-2.12.0/package.json", "{}")
	m.stdin(m.token()).run(dbx, "login", "--with-token", "--no-cli").ok()
	equal(t, "setups with --no-cli", len(m.stored("official-cli")), 0)
	m.run(dbx, "import", "--yes").says("give its token to")
	equal(t, "the CLI's PAT", m.withCLI().cliToken("DEFAULT"), m.token())
	m.noFileHolds(m.token())
}

func TestAFailedSecondGrantKeepsOurLogin(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI()
	var visits atomic.Int32
	second := func(do func(w http.ResponseWriter) bool) {
		visits.Store(0)
		m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			if !strings.HasSuffix(r.URL.Path, "/v1/authorize") || visits.Add(1) != 2 || do(w) {
				next.ServeHTTP(w, r)
			}
		})
	}
	second(func(http.ResponseWriter) bool { m.box.SignIn(sandbox.Admin); return true })
	m.login().says("signed in as "+sandbox.Admin, "dbx-credential setup cli")
	m.cliHasNoLogin("DEFAULT")
	m.box.SignIn(sandbox.Member)

	second(func(http.ResponseWriter) bool { return false })
	stuck := m.startWith(m.Person(t.Context()), dbx, "login")
	await(t, func() bool { return visits.Load() == 2 }, func() string { return "the second visit" })
	must(t, stuck.Process.Kill())
	stuck.wait()
	m.box.Intercept(nil)
	m.claims(m.token("--force-refresh"))
	m.run(dbx, "doctor", "--offline").prints("have no login for", "dbx-credential setup cli --profile DEFAULT")
	m.startWith(m.Person(t.Context()), dbx, "setup", "cli").wait().says("now use the login")
	m.claims(m.cliToken("DEFAULT"))

	// Another user's login must not leave the first one's in the CLI.
	m.box.SignIn(sandbox.Admin)
	second(func(http.ResponseWriter) bool { m.box.Deny("no"); return true })
	m.login("-p", "DEFAULT").says("do not have this login yet")
	m.cliHasNoLogin("DEFAULT")
}

func TestTheUsersOwnCLILoginIsReplacedOnlyWithConsentAndComesBack(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI()
	pat, theirs := m.pat(m.box.Main, sandbox.Member), m.cliLogsIn("dev", sandbox.Admin)
	m.config("[dev]", "host = "+m.box.Main.URL(), "token = "+pat)
	m.run(dbx, "import", "--yes").says("will be "+sandbox.Admin, "setup cli --yes")
	equal(t, "the CLI's token", m.cliToken("dev"), theirs)
	m.run(dbx, "status", "-p", "dev").says("two identities", sandbox.Member, sandbox.Admin, "dbx-credential setup cli", "dbx-credential login")
	contains(t, m.run(dbx, "doctor", "--offline").exits(1).stdout, "two identities")
	m.run(dbx, "setup", "cli", "-p", "dev").fails(2, "a login of its own")
	m.atTerminal(dbx, "setup", "cli", "-p", "dev").sees("Replace it?").press("y").ends().ok()
	equal(t, "the CLI's token", m.cliToken("dev"), pat)
	m.run(dbx, "status", "-p", "dev").quietly()
	m.run(dbx, "setup", "cli", "--remove", "-p", "dev").ok()
	equal(t, "the CLI's token", m.cliToken("dev"), theirs)

	same := m.cliLogsIn("me", sandbox.Member)
	m.login("--host", m.box.Main.URL(), "-p", "me").says("use this login too")
	m.run(dbx, "reset", "--yes").ok()
	equal(t, "the CLI's token", m.cliToken("me"), same)
	contains(t, m.read(".databrickscfg"), "[me]")
}

func TestAKeyringsSecretGoesIntoTheCLIsPlainFileOnlyWithConsent(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI().with("DATABRICKS_AUTH_STORAGE=plaintext")
	m.write(".databricks/token-cache.json", `{"version":1,"tokens":{"other":{"access_token":"kept","extra":1}}}`)
	pat := m.loginWithPAT(sandbox.PAT{}).Value
	m.run(dbx, "setup", "cli").fails(2, "plain-text file")
	m.noFileHolds(pat)
	m.run(dbx, "setup", "cli", "--yes").ok()
	m.run(dbx, "pat", "rotate", "--yes").ok()
	equal(t, "the CLI's PAT", m.cliToken("DEFAULT"), m.token())
	rotated := m.token()
	m.run(dbx, "logout").ok()
	m.noFileHolds(rotated)
	contains(t, m.read(".databricks/token-cache.json"), "kept", "extra")

	const newer = `{"version":2,"logins":[]}`
	m.write(".databricks/token-cache.json", newer)
	m.login("-p", "DEFAULT", "--auth-type", "databricks-cli").says("does not know")
	equal(t, "the CLI's file", m.read(".databricks/token-cache.json"), newer)
}

func TestAProfileThatTheCLICannotUseIsNotHarmedUnasked(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI()
	before, pat := m.plainConfig()
	m.write(".databrickscfg", before)
	m.run(dbx, "import", "--dry-run").says("databricks() {")
	m.atTerminal(dbx, "import").sees("If you select robot").sees("Which profiles").press(enter).sees("Go ahead?").press("y").ends().ok()
	contains(t, m.read(".databrickscfg"), sandbox.ClientSecret, sandbox.EntraSecret)
	equal(t, "the CLI's PAT", m.cliToken("DEFAULT"), pat)
	for _, args := range [][]string{{"--client-id", sandbox.ClientID, "--with-secret"}, {"--no-browser", "--group-id", sandbox.Analysts}, {"--no-browser", "--client-id", sandbox.CustomApp}} {
		m.atTerminal(dbx, append([]string{"login", "-p", "DEFAULT"}, args...)...).sees("wrapper").sees("Change the profile?").press("n").ends().exits(130)
	}
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "DEFAULT")
	m.cliHasNoLogin("DEFAULT")
	m.run(dbx, "setup", "cli").fails(2, "service principal", "databricks() {")

	other := m.with("DATABRICKS_CONFIG_FILE=" + m.write("other.cfg", m.profilesAt(m.box.Other, []string{"dev"}, "", sandbox.Admin)))
	other.run(dbx, "import", "--yes").says("by its name alone")
	m.cliHasNoLogin("dev")
}

func TestACLIThatCannotReadTheEntryIsNotServed(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI()
	before := m.profilesAt(m.box.Main, []string{"dev"}, "", sandbox.Member)
	m.write(".databrickscfg", before)
	m.with("MOCK_CLI_VERSION=0.250.0").atTerminal(dbx, "import").sees("0.250.0").sees("Which profiles").press(enter).ends().says("nothing was changed")
	deaf := m.with("MOCK_CLI_READS_NOTHING=1")
	deaf.atTerminal(dbx, "import").sees("Go ahead?").press("y").sees("anyway?").press("n").ends().exits(1)
	equal(t, "the file", m.read(".databrickscfg"), before)
	deaf.run(dbx, "import", "--yes").says("may be too old", "databricks() {")
	m.cliHasNoLogin("dev")
}

func TestWhatTheCLIDoesToOurProfilesStrandsNoSecret(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI()
	before, pat := m.plainConfig()
	m.write(".databrickscfg", before)
	m.run(dbx, "import", "--yes").ok()
	edit := func(pattern, replacement string) {
		m.write(".databrickscfg", regexp.MustCompile(pattern).ReplaceAllString(m.read(".databrickscfg"), replacement))
	}

	m.run(official, "auth", "logout", "--profile", "DEFAULT").ok()
	m.run(dbx, "doctor", "--offline").prints("dbx-credential setup cli --profile DEFAULT")
	m.run(dbx, "setup", "cli").ok()

	// Its login removes client_id.
	m.cliLogsIn("robot", sandbox.Admin)
	edit(`(?m)^client_id.*\n`, "")
	m.run(dbx, "status", "-p", "robot").exits(2, "two identities", sandbox.ClientID, sandbox.Admin, "databricks auth logout --profile robot", "import robot --from robot")
	m.run(official, "auth", "logout", "--profile", "robot").ok()
	m.run(dbx, "import", "robot", "--from", "robot").ok()
	m.run(dbx, "status", "--check", "-p", "robot").quietly().prints(sandbox.ClientID)

	// configure removes auth_type, the path and client_id, and leaves dbx_auth_type.
	configured := m.pat(m.box.Main, sandbox.Admin)
	edit(`\[robot\][^\[]*`, "[robot]\nhost = "+m.box.Main.URL()+"\ndbx_auth_type = oauth-m2m\ntoken = "+configured+"\n\n")
	equal(t, "the token", m.token("-p", "robot"), configured)
	m.run(dbx, "doctor", "--offline").prints("no profile uses the client secret", "import --undo robot")
	m.run(dbx, "reset", "--yes").ok()
	contains(t, m.read(".databrickscfg"), pat, configured, sandbox.ClientSecret)
	m.nothingIsStored()
}

func TestUnderTheWrapperTheCLIsAuthCommandsLoseNothing(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI()
	m.config("[plain]", "host = "+m.box.Main.URL(), "token = dapi")
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "robot")
	wrapped := func(args ...string) result {
		return m.run(dbx, append([]string{"exec", "--all-profiles", "--", official}, args...)...)
	}
	for _, args := range [][]string{{"auth", "switch"}, {"auth", "profiles"}, {"configure", "--profile=plain"}, {"-p", "new", "auth", "login"}} {
		wrapped(args...).prints("ran on the usual file")
	}
	wrapped("jobs", "list", "-p", "robot").prints("dbx-credential-exec-")
	for want, args := range map[string][]string{
		"logout --profile robot": {"auth", "logout"}, "login --profile robot": {"auth", "login", "robot"},
		"token --profile robot": {"auth", "token", "-probot"}, "login --with-token --profile robot": {"-p", "robot", "configure"},
	} {
		wrapped(args...).fails(2, "dbx-credential "+want)
	}
}

func TestTheHookLogsInAsVSCodeAsks(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withCLI()
	m.login("--host", m.box.Main.URL(), "-p", "dev")
	m.box.EndSessions()
	m.age(time.Hour)
	m.script("browser", `echo "$1" >>opened`)
	editor, hook := m.with("BROWSER=browser"), m.hookOf("dev")
	editor.run(hook, "auth", "token", "--profile", "dev").fails(4)
	if _, opened := m.files()["opened"]; opened {
		t.Fatal("a browser was opened for a token")
	}
	asExtension := func(profile, timeout string) *process {
		return editor.start(m.hookOf(profile), "auth", "login", "--host", m.box.Main.URL()+"?w="+m.box.Main.ID, "--profile", profile, "--timeout", timeout)
	}
	login := asExtension("dev", "300s")
	await(t, func() bool { return m.files()["opened"] != "" }, func() string { return "the browser" })
	m.visit(strings.TrimSpace(m.read("opened")))
	login.wait().ok()
	editor.run(hook, "auth", "token", "--profile", "dev").ok()
	m.claims(m.cliToken("dev", "--force-refresh"))
	asExtension("dev", "1s").wait().fails(4, "not finished within 1s")

	m.stdin(m.pat(m.box.Main, sandbox.Member)).run(dbx, "login", "--host", m.box.Main.URL(), "-p", "pat", "--with-token").ok()
	asExtension("pat", "300s").wait().fails(4, "--with-token")
}
