package integration

import (
	"errors"
	"flag"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

var update = flag.Bool("update", false, "rewrite the golden files of the screens")

// longUser is as long as the names at large companies.
const longUser = "platform.engineering.lead@subsidiary.example.com"

// screen returns what a command leaves on a terminal, with its colours.
func (m *machine) screen(columns int, args ...string) string {
	m.t.Helper()
	shown, err := rig.OnScreen(m.Command(m.t.Context(), dbx, args...), columns, m.Person(m.t.Context()))
	if _, isExit := errors.AsType[*exec.ExitError](err); !isExit {
		must(m.t, err)
	}
	return shown
}

// eachScreen takes a user from the first login to reset. Its paths are all under the home, which is
// shown as ~, so that lines break in the same places on every machine.
func (m *machine) eachScreen(columns int, visit func(name, shown string)) {
	show := func(name string, args ...string) { visit(name, m.screen(columns, args...)) }
	azure := m.box.Azure[0]
	azure.AddUser(longUser)
	m.box.SignIn(longUser)
	show("help", "--help")
	show("help-login", "login", "--help")
	show("help-setup", "setup", "--help")
	show("help-pat", "pat")
	show("status-logged-out", "status")
	show("login", "login", azure.Host, "--no-cli")
	m.write(".databrickscfg", m.read(".databrickscfg")+strings.Join([]string{
		"", "[analytics-production]", "host = " + m.box.Main.URL(), "token = " + m.pat(m.box.Main, sandbox.Admin),
		"[etl]", "host = " + m.box.Other.URL(), "client_id = " + sandbox.ClientID, "client_secret = " + sandbox.ClientSecret,
		"[old]", "host = " + m.box.Other.URL(), "auth_type = databricks-cli", "",
	}, "\n"))
	show("status", "status")
	show("status-verbose", "status", "etl", "--verbose")
	show("mistyped-profile", "status", "anaytics-production")
	show("doctor", "doctor")
	show("doctor-verbose", "doctor", "--verbose")
	show("import", "import", "--yes")
	show("profiles", "profiles")
	show("pat-list", "pat", "list", "-p", "analytics-production")
	m.box.SignIn(sandbox.Admin)
	show("pat-replace", "pat", "replace", "analytics-production")
	m.run(dbx, "setup", "git", "https://"+sandbox.GitHost).ok()
	show("reset", "reset", "--yes")
}

// withShortPaths installs the programs under the home, and gives it a keyring.
func (m *machine) withShortPaths() *machine {
	m.run("sh", "-ec", `PATH=/usr/bin:/bin; mkdir -p .local; cp -R "$0" .local/bin`, bin).ok()
	return m.with("PATH="+m.path(".local/bin")+":"+m.Tools, "BROWSER=sh -c :").withGnomeKeyring()
}

func TestEachScreenAt80Columns(t *testing.T) {
	m := newMachine(t).withShortPaths()
	varying := [][2]string{
		{`https://\S+/authorize\S+`, "https://(the address of the login)"}, {`\d{4}-\d\d-\d\d \d\d:\d\d`, "2026-01-01 12:00"},
		{`\(in \d+ minutes\)`, "(in 59 minutes)"}, {`127\.0\.0\.1:\d+`, "127.0.0.1:40000"}, {`[0-9a-f]{64}`, strings.Repeat("0", 64)},
		// Whether the machine has a session bus of its own.
		{`! store +warning: there is no /run/user(?s:.*?)ADDRESS\n`, ""}, {`\d warnings`, "3 warnings"},
	}
	m.eachScreen(80, func(name, shown string) {
		shown = rig.Styles.ReplaceAllString(shown, "")
		for _, pair := range varying {
			shown = regexp.MustCompile(pair[0]).ReplaceAllString(shown, pair[1])
		}
		path := filepath.Join("testdata", "screens", name+".txt")
		if *update {
			must(t, os.WriteFile(path, []byte(shown), 0o600))
		}
		if golden, err := os.ReadFile(path); err != nil || string(golden) != shown {
			t.Errorf("%s differs; if that is meant, run this test with -update\n%s", path, shown)
		}
	})
}

func TestEachScreenFits60Columns(t *testing.T) {
	m := newMachine(t).withShortPaths()
	m.eachScreen(60, func(name, shown string) {
		if rows := strings.Count(shown, "\n"); name == "help" && rows > 22 {
			t.Errorf("the help has %d rows, and leaves no room for the prompt", rows)
		}
		for line := range strings.Lines(rig.Styles.ReplaceAllString(shown, "")) {
			line = strings.TrimSuffix(line, "\n")
			isCopied := !strings.Contains(line, " ") || strings.HasPrefix(line, dbx+" ") || strings.HasPrefix(line, "cat ") || strings.Contains(line, "databricks() {")
			if utf8.RuneCountInString(line) > 60 && !isCopied {
				t.Errorf("%s has a line that does not fit:\n%s", name, line)
			}
		}
	})
}

func TestDoctorFitsFiveHealthyProfilesIntoOneScreen(t *testing.T) {
	m := newMachine(t).withShortPaths().withCLI()
	for _, name := range []string{"dev", "staging", "prod", "analytics-production", "sandbox"} {
		m.login("--host", m.box.Main.URL(), "-p", name)
	}
	m.run(dbx, "setup", gitServer, "-p", "dev").ok()
	if shown := m.screen(80, "doctor"); strings.Count(shown, "\n") > 22 {
		t.Errorf("it leaves no room for the prompt:\n%s", shown)
	}
	contains(t, m.screen(80, "doctor"), "5 logins work")
	contains(t, m.screen(80, "doctor", "--verbose"), `profile "staging" works`)
	m.run(dbx, "doctor").prints(`profile "staging" works`)
}

func TestALongPathStaysInDoctorsColumn(t *testing.T) {
	m := newMachine(t)
	m = m.with("DATABRICKS_CONFIG_FILE=" + m.write(strings.Repeat("a-rather-long-folder/", 8)+"config", ""))
	shown := rig.Styles.ReplaceAllString(m.screen(80, "doctor", "--offline", "--verbose"), "")
	for line := range strings.Lines(shown) {
		isInColumn := strings.HasPrefix(line, "            ") || strings.HasPrefix(line, "✓ config    ")
		if strings.Contains(line, "a-rather") && (!isInColumn || utf8.RuneCountInString(line) > 81) {
			t.Fatalf("the path has left its column:\n%s", shown)
		}
	}
}

func TestMarksAndColourAreForTerminalsAlone(t *testing.T) {
	m := newMachine(t)
	m.login()
	for _, command := range []string{"status", "doctor"} {
		contains(t, m.screen(80, command), "\x1b[32m✓")
		piped := m.run(dbx, command)
		for _, plain := range []string{m.with("NO_COLOR=1").screen(80, command), m.with("TERM=dumb").screen(80, command), piped.stdout + piped.stderr} {
			lacks(t, plain, "\x1b", "✓", "✗")
		}
	}
	m.run(dbx, "status").prints("Method      databricks-cli\n", "SETTING")
}

func TestNoScreenSaysThatARevokedTokenWorks(t *testing.T) {
	m := newMachine(t)
	pat := m.loginWithPAT(sandbox.PAT{})
	contains(t, m.screen(80, "status"), "The login works.")
	m.run(dbx, "doctor").ok().prints(`profile "DEFAULT" works, as ` + sandbox.Member).says("Found no faults")

	m.run(dbx, "pat", "revoke", pat.ID, "--yes").ok()
	contains(t, m.screen(80, "status"), "The login does not work.", "revoked")
	contains(t, m.run(dbx, "doctor").exits(1, "found 1 fault").stdout, `profile "DEFAULT" does not work`, "login --profile DEFAULT --with-token")
	m.box.ForgetRequests()
	contains(t, m.screen(80, "status", "--offline"), "The login was not tried.")
	lacks(t, m.screen(80, "profiles"), "✓")
	m.run(dbx, "status").ok()
	m.run(dbx, "doctor", "--offline").ok().says("The logins were not tried")
	m.requests("", 0)
}

func TestALogoutShowsOnEveryScreenBesideACLIWithNoLogin(t *testing.T) {
	for name, install := range map[string]func(*machine){
		"program": func(m *machine) { m.withCLI() },
		"shim": func(m *machine) {
			m.script(official, `echo 'Error: cache: databricks OAuth is not configured for this host' >&2; exit 1`)
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMachine(t)
			m.login()
			install(m)
			lacks(t, m.run(dbx, "logout").ok().stderr, "still")
			m.run(dbx, "profiles").prints("login needed")
			m.run(dbx, "status").exits(4, "needs a login")
			m.run(dbx, "doctor").prints("needs a login")
			if name == "program" {
				m.write(".databricks/token-cache.json", `{"version":1,"tokens":{}}`)
				m.with("DATABRICKS_AUTH_STORAGE=plaintext").cliLogsIn("DEFAULT", sandbox.Admin)
				m.run(dbx, "profiles").prints("the login of the Databricks CLI")
			}
		})
	}
}

func TestAnErrorAboutAnAddressNamesItsSetting(t *testing.T) {
	m := newMachine(t)
	closed := httptest.NewServer(nil)
	closed.Close()
	leftOver := m.with("DATABRICKS_HOST="+m.box.Main.URL(), "DATABRICKS_METADATA_SERVICE_URL="+closed.URL+"/secret").run(dbx, "token", "--debug")
	lacks(t, leftOver.fails(3, "comes from DATABRICKS_METADATA_SERVICE_URL").stderr, "VPN", "HTTPS_PROXY", "/secret")
	equal(t, "attempts", strings.Count(leftOver.stderr, "no answer"), 1)

	m.with("DATABRICKS_HOST=https://"+sandbox.ExpiredHost, "DATABRICKS_TOKEN=dapi").run(dbx, "whoami").fails(3, "comes from DATABRICKS_HOST")
	m.config("[dev]", "host = https://"+sandbox.ExpiredHost, "client_id = a", "client_secret = b", "[blank]", "host =", "token =")
	m.run(dbx, "token", "-p", "dev").fails(3, "comes from "+m.path(".databrickscfg")+":2")
	contains(t, m.run(dbx, "doctor", "-p", "dev").exits(1).stdout, "host from ~/.databrickscfg:2")
	lacks(t, m.run(dbx, "token", "-p", "blank").fails(4, `profile "blank" has no host`).stderr, "no profile is the default")
}

func TestCommandsAreWherePeopleExpectThem(t *testing.T) {
	m := newMachine(t)
	m.login(m.box.Main.Host, "-p", "production")
	m.login("production")
	m.run(dbx, "status", "production").prints(sandbox.Member)
	m.run(dbx, "status", "prodution").fails(2, `did you mean "production"?`)
	m = m.with("DATABRICKS_CONFIG_PROFILE=production")
	equal(t, "whoami", m.run(dbx, "whoami").ok().stdout, sandbox.Member+"\n")
	equal(t, "version", m.run(dbx, "version").ok().stdout, m.run(dbx, "--version").stdout)
	m.run(dbx, "api", "/api/2.0/preview/scim/v2/Me").prints(sandbox.Member)
	m.run(dbx, "api", "/api/2.0/token/create", "--data", "{}", "--dry-run").says("POST /api/2.0/token/create")
	m.run(dbx, "api", "GET").fails(2, "needs a path")
	m.run(dbx, "admin").fails(2, "Usage: dbx-credential admin COMMAND", "federation")
	m.run(dbx, "admin", "tokens").fails(2, "Usage: dbx-credential admin tokens COMMAND")
	lacks(t, m.run(dbx, "--help").ok().stdout, "capability", "--group-id")
	m.run(dbx, "help", "--all").prints("capability", "--group-id")
	m.run(dbx, "help", "--all", "token").prints("--group-id")
	lacks(t, m.run(dbx, "help", "--all", "reset").ok().stdout, "--profile", "--host")

	m.box.ForgetRequests()
	for _, secret := range []string{"dapi0123456789abcdef", "eyJhbGciOi.eyJzdWIi.c2ln", "Qx8Q~abc.def"} {
		lacks(t, m.run(dbx, "login", "--with-token", secret).fails(2, "stdin").stderr, secret)
	}
	m.requests("", 0)
}

func TestAMistakeAtAPromptIsAskedForAgain(t *testing.T) {
	m := newMachine(t)
	tty := m.atTerminal(dbx, "login", "--with-token")
	tty.sees("Workspace or account URL").press(sandbox.ExpiredHost, enter).sees("Try again")
	tty.sees("Workspace or account URL").press(m.box.Main.Host, enter).sees("Profile name").press(enter)
	tty.sees("Settings > Developer").press("dapi-revoked", enter).sees("Try again")
	tty.sees("Personal access token").press(m.pat(m.box.Main, sandbox.Member), enter)
	tty.ends().ok().says("Logged in", "Next, ")

	before := m.read(".databrickscfg")
	m.atTerminal(dbx, "login", "-p", "DEFAULT", "--with-token").sees("Personal access token").press(escape).ends().exits(130)
	equal(t, "the file", m.read(".databrickscfg"), before)
}

func TestBrowserOpensFromAnEscapedPathOrIsNamed(t *testing.T) {
	m := newMachine(t)
	browser := m.write("Program Files/browser", "#!/bin/sh\necho opened >\"$HOME/opened\"\n")
	must(t, os.Chmod(browser, 0o700))
	m.with("BROWSER=" + strings.ReplaceAll(browser, " ", `\ `)).login()
	await(t, func() bool { return m.files()["opened"] != "" }, func() string { return "the browser" })
	m.with(`BROWSER=/c/Program\ Files/browser.exe`).login().says("/c/Program Files/browser.exe, which BROWSER names")
}
