package integration

import (
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestLoginFormForANewWorkspace(t *testing.T) {
	m := newMachine(t)
	tty := m.with("BROWSER="+m.script("browser", ":")).atTerminal(dbx, "login")
	tty.sees("Workspace or account URL").press("http://insecure.test", enter).sees("https")
	tty.press("\x15", m.box.Main.URL()+"/?o="+m.box.Main.ID, enter)
	tty.sees("As a service principal").press(enter)
	tty.sees("Profile name").press("dev", enter)
	tty.sees("Waiting for the browser")
	m.visit(tty.screen.loginAddress(t))
	tty.ends().fails(0, "Logged in", sandbox.Member)
	equal(t, "user", m.claims(m.token("-p", "dev")).Subject, sandbox.Member)
}

func TestLoginFormMasksAPATForAPickedProfile(t *testing.T) {
	m := newMachine(t)
	pat := m.box.Other.AddPAT(sandbox.PAT{Owner: sandbox.Member})
	m.config("[first]", "host = "+m.box.Main.URL(), "[second]", "host = "+m.box.Other.URL())
	tty := m.atTerminal(dbx, "login")
	tty.sees("Another workspace").press(down, enter)
	tty.sees("As a service principal").press(down, enter)
	tty.sees("Personal access token").press(pat.Value, enter)
	lacks(t, tty.ends().says(`"second"`).stderr, pat.Value[4:20])
	equal(t, "token", m.token("-p", "second"), pat.Value)
}

func TestPlainLoginFormForAPrincipalOfAnAccount(t *testing.T) {
	t.Parallel()
	for _, variable := range []string{"TERM=dumb", "ACCESSIBLE=1"} {
		t.Run(variable, func(t *testing.T) {
			m := newMachine(t)
			tty := m.with(variable).atTerminal(dbx, "login")
			tty.sees("Workspace or account URL").press(sandbox.AccountHost, enter)
			tty.sees("Account ID").press(sandbox.AccountID, enter)
			tty.sees("As a service principal").press("3", enter)
			tty.sees("Client ID").press(sandbox.ClientID, enter)
			tty.sees("Profile name").press(enter)
			tty.sees("Client secret").press("", "", sandbox.ClientSecret, enter)
			lacks(t, tty.ends().says("Logged in").stderr, "\x1b", sandbox.ClientSecret)
			contains(t, m.claims(m.token()).Issuer, sandbox.AccountID)
		})
	}
}

func TestNoColorLeavesTheFormWithoutColour(t *testing.T) {
	m := newMachine(t)
	screen := m.with("NO_COLOR=1").atTerminal(dbx, "login").sees("Workspace or account URL").press(ctrlC).ends().exits(130).stderr
	lacks(t, screen, "38;5;", "38;2;")
}

func TestCtrlCRestoresTheTerminalAtEveryStep(t *testing.T) {
	m := newMachine(t)
	host := m.box.Main.URL()
	m.atTerminal(dbx, "login", "--host", host).sees("In the browser").press(ctrlC).ends().fails(130)
	m.atTerminal(dbx, "login", "--host", host, "-p", "dev", "--with-token").sees("Personal access token").press("dapi", ctrlC).ends().fails(130)
	m.with("TERM=dumb").atTerminal(dbx, "login", "--host", host, "-p", "dev", "--with-token").sees("Personal access token").press("dapi", ctrlC).ends().fails(130)
	m.atTerminal(dbx, "login", "--host", host, "-p", "dev", "--no-browser").sees("paste").press(ctrlC).ends().fails(130)
	m.with("BROWSER="+m.script("browser", ":")).atTerminal(dbx, "login", "--host", host, "-p", "dev").
		sees("In the browser").press(enter).sees("Waiting").press(ctrlC).ends().fails(130)
	equal(t, "logins", len(m.stored("logins")), 0)
}

func TestAnAddressIsPastedAtTheTerminal(t *testing.T) {
	m := newMachine(t)
	tty := m.atTerminal(dbx, "login", "--host", m.box.Main.URL(), "-p", "dev", "--no-browser").sees("paste")
	tty.press(m.endOf(tty.screen.loginAddress(t)), enter).ends().says("Logged in")
}

// loggedOut has every client set up for profile dev, which has no login.
func loggedOut(t *testing.T) (m *machine, repository string) {
	t.Helper()
	m = newMachine(t)
	m.login("--host", m.box.Main.URL(), "-p", "dev")
	dev := m.with("DATABRICKS_CONFIG_PROFILE=dev")
	dev.joinCluster()
	dev.run(dbx, "setup", gitServer).ok()
	dev.run(dockerDBX, "setup").ok()
	dev.run(dbx, "logout").ok()
	return m, m.repository(sandbox.GitHost, "app.git")
}

func TestGitGoesOnAfterALoginAtThePrompt(t *testing.T) {
	m, repository := loggedOut(t)
	m.acceptsBrowserLogin(m.atTerminal("git", "clone", repository)).ends().says("Logged in", "cloned an empty repository")
}

func TestKubectlGoesOnAfterALoginAtThePrompt(t *testing.T) {
	m, _ := loggedOut(t)
	m.acceptsBrowserLogin(m.need("kubectl").atTerminal("kubectl", "auth", "whoami")).ends().prints("databricks:" + sandbox.Member)
}

func TestDockerGoesOnAfterALoginAtThePrompt(t *testing.T) {
	m, _ := loggedOut(t)
	image, err := m.need("skopeo").Image()
	must(t, err)
	m.acceptsBrowserLogin(m.atTerminal("skopeo", "--insecure-policy", "copy", image, "docker://"+m.box.Main.Registry()+"/a/b/c:1")).ends().ok()
	m.need("docker").run("docker", "manifest", "inspect", m.box.Main.Registry()+"/a/b/c:1").prints("layers")
}

func TestNotNowOpensNoBrowser(t *testing.T) {
	m, _ := loggedOut(t)
	tty := m.stdin(m.box.Main.Registry()).atTerminal(dockerDBX, "get")
	declined := tty.sees("Not now").press(down, down, down, enter).ends().exits(1, "dbx-credential login --profile dev")
	equal(t, "stdout", strings.TrimSpace(declined.stdout), dockerNotFound)
	lacks(t, declined.stderr, "/authorize")
}

func TestNobodyIsPromptedWhenTheySaidSo(t *testing.T) {
	m, repository := loggedOut(t)
	for _, variable := range []string{"CI=true", "DBX_INTERACTIVE=never", "GIT_TERMINAL_PROMPT=0"} {
		neverPrompted(t, m.with(variable).atTerminal("git", "ls-remote", repository).ends().fails(128))
	}
	neverPrompted(t, m.atTerminal("git", "-c", "credential.interactive=false", "ls-remote", repository).ends().fails(128))
	neverPrompted(t, m.with(execInfo("v1")).atTerminal(kubeDBX, "get-token", "-p", "dev").ends().fails(4))
	neverPrompted(t, m.atTerminal("sh", "-mc", dbx+" token -p dev & wait $!").ends().fails(4))
	stranger := m.stdin(gitRequest(sandbox.StrangerHost)).atTerminal(dbx, "get").ends()
	equal(t, "output for a stranger", stranger.stdout+stranger.stderr, "")
}

func TestSeveralProfilesOfOneHostGetAPicker(t *testing.T) {
	m := newMachine(t)
	m.config("[a]", "host = "+m.box.Main.URL(), "token = dapi-a", "[b]", "host = "+m.box.Main.URL(), "token = dapi-b")
	m.atTerminal(dbx, "token", "--host", m.box.Main.Host).sees("Which profile").press(down, enter).ends().prints("dapi-b")
	m.run(dbx, "token", "--host", m.box.Main.Host).fails(2, "a, b", "--profile")
}

func TestACallerBehindAnotherTerminalsPromptSaysSoAndSeesALogin(t *testing.T) {
	m, _ := loggedOut(t)
	first := m.atTerminal(dbx, "token", "-p", "dev").sees("Not now")
	second := m.atTerminal(dbx, "token", "-p", "dev").sees("in another terminal")
	m.login("-p", "dev")
	second.ends().prints("eyJ")
	first.press(ctrlC).ends().fails(130)
}
