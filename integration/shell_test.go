package integration

import (
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestExecWithNoCommandStartsAShellThatKnowsWhoItIs(t *testing.T) {
	m := newMachine(t).need("bash")
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "dev")
	m.write(".bashrc", `PS1='${DBX_EXEC_PROFILE:+($DBX_EXEC_PROFILE) }'"$PS1"`)
	tty := m.with("SHELL="+m.Tools+"/bash").atTerminal(dbx, "exec", "-p", "dev").sees("To leave it").sees("(dev) ")
	tty.press(ctrlC, dbx+" whoami --json; exit 7", enter)
	contains(t, tty.ends().exits(7).stdout, `"profile": "dev"`, `"auth_type": "oauth-m2m"`)

	m.stdin("echo $DBX_EXEC_PROFILE").run(dbx, "exec", "-p", "dev").quietly().prints("dev")
	m.stdin("echo ran").run(dbx, "exec", "-p", "dev", "--").fails(2, "no command")
}

func TestStatusInsideExecShowsTheRealProfileAndMethod(t *testing.T) {
	m := newMachine(t)
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "dev")
	for _, wrapper := range []string{"", "--static", "--all-profiles", "-- " + dbx + " exec"} {
		script := dbx + " exec -p dev " + wrapper + ` -- sh -c 'test "$DBX_EXEC_PROFILE" = dev && ` + dbx + " status --json'"
		m.run("sh", "-c", script).prints(`"profile": "dev"`, `"auth_type": "oauth-m2m"`)
	}
	other := "DATABRICKS_TOKEN=" + m.pat(m.box.Main, sandbox.Admin)
	m.run(dbx, "exec", "--static", "-p", "dev", "--", "env", other, dbx, "whoami", "--json").prints(sandbox.Admin, `"profile": ""`)
	lacks(t, m.with("DBX_EXEC_PROFILE=dev").asPrincipal().run(dbx, "exec", "--", "env").ok().stdout, "DBX_EXEC_PROFILE=")
}

func TestExecKeepsTheSpellingOfTheDefaultProfile(t *testing.T) {
	m := newMachine(t).withPython("sdk")
	m.config("[DEFAULT]", "[default]", "host = "+m.box.Main.URL(), "token = "+m.pat(m.box.Main, sandbox.Member))
	driver := []string{dbx, "exec", "--all-profiles", "--", "python", "clients/python/identities.py"}
	for _, answer := range m.identities(driver, []situation{{Profile: "default", Env: map[string]string{}}, {Env: map[string]string{}}}) {
		equal(t, "the user", strings.Fields(answer)[0], sandbox.Member)
	}
}

func TestExecSaysWhenItLeavesAProgramWithoutTokens(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.script("code", ":")
	m.run(dbx, "exec", "--", "code", ".").says("can get no more tokens", "add --wait after code")
	m.run(dbx, "exec", "--", "code", "--wait", ".").quietly()
	m.run(dbx, "exec", "--", m.script("editor", "sleep 3 >/dev/null 2>&1 & sleep 0.2")).says("can get no more tokens", "in the shell")
	lacks(t, m.run(dbx, "exec", "--static", "--", "code", ".").ok().stderr, "no more tokens")
}

func TestCommandsInsideExecMeanItsProfile(t *testing.T) {
	m := newMachine(t)
	m.box.SignIn(sandbox.Admin)
	m.login()
	m.box.SignIn(sandbox.Member)
	m.login("--host", m.box.Main.URL(), "-p", "dev")
	inside := func(args ...string) result {
		return m.inBrowser(append([]string{"exec", "-p", "dev", "--"}, args...)...)
	}

	inside(dbx, "setup", gitServer).says(`profile "dev"`)
	inside(dockerDBX, "setup").ok()
	m.gitIs(sandbox.Member, "", "app.git")
	equal(t, "Docker's user", m.claims(m.dockerSecret(m.box.Main.Registry())).Subject, sandbox.Member)

	inside(dbx, "logout").ok()
	m.run(dbx, "token", "-p", "dev").fails(4)
	m.login("-p", "dev")
	inside(dbx, "login").says(`Profile "dev"`)
}
