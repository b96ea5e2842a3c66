package integration

import (
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// withExpiredAdmin has a profile whose login as Admin has expired, and a browser that is signed in as Member.
func (m *machine) withExpiredAdmin() *machine {
	m.t.Helper()
	m.box.SignIn(sandbox.Admin)
	m.login("--host", m.box.Main.URL(), "-p", "admin")
	m.box.EndSessions()
	m.age(2 * time.Hour)
	m.run(dbx, "token", "-p", "admin").fails(4)
	m.box.SignIn(sandbox.Member)
	return m
}

const bothUsers = `"admin" was ` + sandbox.Admin + ", but this login is " + sandbox.Member

// visitsNext finishes the next browser login that a terminal shows.
func (m *machine) visitsNext(tty *terminal) *terminal {
	m.t.Helper()
	from := tty.read
	tty.sees("paste that page's address")
	m.visit(rig.LoginAddress(tty.screen.String()[from:]))
	return tty
}

func (m *machine) isUser(want, profile string) {
	m.t.Helper()
	equal(m.t, "the user of "+profile, strings.TrimSpace(m.run(dbx, "whoami", "-p", profile).ok().stdout), want)
}

func TestAScriptsLoginAsSomeoneElseSucceedsWithAWarning(t *testing.T) {
	m := newMachine(t).withExpiredAdmin()
	m.login("-p", "admin").says("warning", bothUsers)
	lacks(t, m.login("-p", "admin").stderr, "warning")

	m.run(dbx, "logout", "admin").ok()
	m.edit("[admin]", "[renamed]")
	m.box.SignIn(sandbox.Admin)
	m.login("-p", "renamed").says("was " + sandbox.Member + ", but this login is " + sandbox.Admin)
	lacks(t, m.read(".databrickscfg"), sandbox.Admin, sandbox.Member)

	m.run(dbx, "logout", "renamed").ok()
	m.run(dbx, "reset", "--yes").ok()
	m.noFileHolds(sandbox.Admin, sandbox.Member)
}

func TestAWaitingCommandGoesOnAsSomeoneElseOnlyIfThePersonAgrees(t *testing.T) {
	m := newMachine(t).withExpiredAdmin()
	asked := func() *terminal {
		tty := m.atTerminal(dbx, "api", "/api/2.0/preview/scim/v2/Me", "-p", "admin").sees("Not now").press(enter)
		return m.visitsNext(tty).sees(bothUsers).sees("and continue")
	}
	asked().press(ctrlC).ends().fails(130)
	m.run(dbx, "token", "-p", "admin").fails(4)

	asked().press(down, enter).sees("Profile name").press("everyday", enter).ends().fails(4, "login --profile admin")
	m.isUser(sandbox.Member, "everyday")
	m.run(dbx, "token", "-p", "admin").fails(4)

	asked().press(down, down, enter).ends().prints(sandbox.Member)
	m.isUser(sandbox.Member, "admin")
}

func TestALoginAsSomeoneElseCanBeTriedAgain(t *testing.T) {
	m := newMachine(t).withExpiredAdmin()
	tty := m.visitsNext(m.atTerminal(dbx, "login", "-p", "admin", "--no-browser")).sees(bothUsers).sees("Replace")
	m.box.SignIn(sandbox.Admin)
	m.visitsNext(tty.press(enter)).ends().says("as " + sandbox.Admin)
	m.isUser(sandbox.Admin, "admin")
}

func TestACommandThatWaitsInAnotherTerminalStopsIfTheUserChanges(t *testing.T) {
	m := newMachine(t).withExpiredAdmin()
	first := m.atTerminal(dbx, "token", "-p", "admin").sees("Not now")
	second := m.atTerminal(dbx, "token", "-p", "admin").sees("waiting for the login prompt")
	m.login("-p", "admin")
	second.ends().fails(4, sandbox.Admin, sandbox.Member, "run the command again")
	first.press(ctrlC).ends()
}

func TestTheEditorsSignInNeverChangesTheUser(t *testing.T) {
	m := newMachine(t).withExpiredAdmin()
	m.startWith(m.Person(t.Context()), m.hookOf("admin"), "auth", "login", "--profile", "admin").wait().fails(4, bothUsers)
	m.run(dbx, "token", "-p", "admin").fails(4)
}

func TestFallingBackOnTheCLIsLoginAsSomeoneElseIsSaid(t *testing.T) {
	m := newMachine(t).withExpiredAdmin().withPlainCLI()
	m.write(".databricks/token-cache.json", `{"version":1,"tokens":{}}`)
	m.cliLogsIn("admin", sandbox.Member)
	m.run(dbx, "token", "-p", "admin").says("warning", sandbox.Admin, sandbox.Member)
}

func TestAProfileRemembersItsBrowser(t *testing.T) {
	m := newMachine(t)
	for _, name := range []string{"usual", "chrome"} {
		m.script(name, `echo "`+name+` $1" >>opened`)
	}
	m = m.with("BROWSER=usual")
	opens := func(want string, args ...string) {
		t.Helper()
		m.write("opened", "")
		m.login(append([]string{"--host", m.box.Main.URL()}, args...)...)
		await(t, func() bool { return strings.HasPrefix(m.read("opened"), want) }, func() string { return m.read("opened") })
	}
	opens("chrome --profile-directory=Admin 2\n", "-p", "admin", "--browser", `chrome --profile-directory="Admin 2"`)
	lacks(t, m.read(".databrickscfg"), "chrome")
	opens("usual https://", "-p", "dev")
	m.run(dbx, "logout", "admin").ok()
	opens("chrome --profile", "-p", "admin")
	opens("usual https://", "-p", "admin", "--browser", "default")
	opens("usual https://", "-p", "admin")
	m.run(dbx, "login", "-p", "admin", "--browser", "missing").fails(2, "--browser", "missing")
}

func TestAPromptRemembersTheUserThatItsCommandBeganAs(t *testing.T) {
	m := newMachine(t).withExpiredAdmin()
	waiting := m.atTerminal(dbx, "whoami", "-p", "admin").sees("Not now")
	m.login("-p", "admin")
	m.visitsNext(waiting.press(enter)).sees("was " + sandbox.Admin).sees("What do you want to do?").press("\x03").ends().exits(130)
}
