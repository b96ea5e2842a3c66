//go:build wine

package integration

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestWindowsHelpersShareOneLoginInCredentialManager(t *testing.T) {
	m := newWindowsMachine(t)
	m.login().says("the keyring (wincred)")
	token := m.token("--force-refresh")
	m.stdin(gitRequest(m.box.Main.Host)).run(dbx, "get").prints("password=" + token)
	equal(t, "kubectl's token", m.kubeToken(), token)
	m.stdin(m.box.Main.Registry()).run(dockerDBX, "get").prints(token)
	m.noFileHolds(m.box.RefreshTokens()...)
	contains(t, m.stored("logins")[0], "/Local/")
	m.run(dbx, "doctor").prints("written, read and deleted", "answers through the proxy")

	m.loginAsPrincipal(m.box.Main.URL(), "-p", "robot")
	private, large := m.with("DBX_TOKEN_CACHE=keyring"), strings.Repeat("0123456789", 900)
	m.failing("/v1/token", 1, answering(http.StatusOK, `{"access_token":"`+large+`","expires_in":3600}`))
	private.token("-p", "robot")
	equal(t, "a large token", private.token("-p", "robot"), large)
	m.run(dbx, "logout", "--all").ok()
	m.run(dbx, "token", "-p", "it's").fails(2, `--profile 'it''s'`)
}

func TestWindowsSetupsWriteWhereEachClientReads(t *testing.T) {
	m := newWindowsMachine(t)
	m.login()
	// The company's home drive is git's and kubectl's home, and not Docker's.
	kubeconfig := strings.Replace(m.box.Kubeconfig("work", sandbox.ClusterHost), m.box.CAFile, "Z:"+m.box.CAFile, 1)
	m.write("drive/.kube/config", kubeconfig)
	m = m.with("WIN_HOMEDRIVE=Z:", "WIN_HOMEPATH="+onWindows(m.path("drive"))[2:])

	m.run(dbx, "setup", gitServer).ok()
	helper := m.run("git", "config", "--file", "drive/.gitconfig", "--get-urlmatch", "credential.helper", gitServer).ok().stdout
	assignment, _, _ := strings.Cut(strings.TrimPrefix(helper, "!"), ";")
	m.run("sh", "-ec", assignment+`; test -f "${p#Z:}"`).ok()
	m.stdin(gitRequest(sandbox.GitHost)).run(dbx, "get").prints("password=" + m.token())

	m.run(kubeDBX, "setup").ok()
	must(t, m.box.TrustInCluster([]byte(m.run(kubeDBX, "auth-config").ok().stdout)))
	m.run("kubectl", "auth", "whoami").prints(sandbox.Member)

	m.run(dockerDBX, "setup").ok()
	equal(t, "Docker's password", m.run(partPlayer, "docker", m.box.Main.Registry()).ok().stdout, m.token())

	m.run(dbx, "setup", gitServer, "--remove").ok()
	m.run(kubeDBX, "setup", "--remove").ok()
	m.run(dockerDBX, "setup", "--remove").ok()
	equal(t, "the kubeconfig", m.read("drive/.kube/config"), kubeconfig)
	lacks(t, m.read("drive/.gitconfig")+m.read(".docker/config.json"), "dbx")

	m.with("WIN_HOMEPATH="+`\not\connected`).run(dbx, "setup", gitServer).ok()
	contains(t, m.read(".gitconfig"), "dbx-credential.exe")
}

func TestWindowsPromptsTakeOneEnterEach(t *testing.T) {
	for _, mode := range []string{"ACCESSIBLE=", "ACCESSIBLE=1"} {
		t.Run(mode, func(t *testing.T) {
			m := newWindowsMachine(t).with(mode)
			pat := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member}).Value
			choice := map[string]string{"ACCESSIBLE=": down, "ACCESSIBLE=1": "2"}[mode]
			tty := m.atTerminal(dbx, "login").sees("URL").press(m.box.Main.URL()+"x", "\x7f", enter).
				sees("principal").press(choice, enter).sees("name").press("café", enter).sees("Personal")
			time.Sleep(time.Second / 2) // The plain prompt is printed before it turns the echo off.
			lacks(t, tty.press(pat, enter).sees("Logged").wait().ok().stdout+tty.screen.String(), pat)
			equal(t, "the PAT", m.token("-p", "café"), pat)
		})
	}
}

func TestWindowsCtrlCEndsAPrompt(t *testing.T) {
	m := newWindowsMachine(t)
	m.atTerminal(dbx, "login").sees("URL").press(ctrlC).wait().exits(130)
}

func TestWindowsLoginTakesAPastedAddress(t *testing.T) {
	m := newWindowsMachine(t)
	tty := m.atTerminal(dbx, "login", "--host", m.box.Main.URL(), "-p", "dev", "--no-browser").sees("here:")
	// The console wraps the address, and hides the cursor for each write.
	screen := func() string {
		return regexp.MustCompile(`\x1b\[[0-9;?]*[A-Za-z]|[\r\n]`).ReplaceAllString(tty.screen.String(), "")
	}
	ended := m.endOf(regexp.MustCompile(`(https://\S+)If the browser`).FindStringSubmatch(screen())[1])
	tty.press(ended, enter).sees("Logged").wait().ok()
	contains(t, screen(), ended)
	m.claims(m.token("-p", "dev"))

	// Git Bash without ConPTY gives pipes alone.
	piped := m.prepare(dbx, "login", "--host", m.box.Other.URL(), "--no-browser")
	piped.Stdin = nil
	paste, err := piped.StdinPipe()
	must(t, err)
	_, err = paste.Write([]byte(m.endOf(piped.begin().stderr.loginAddress(t)) + "\r\n"))
	must(t, err)
	piped.wait().ok()
	m.run(dbx, "login", "-p", "new").fails(2, "no terminal")
}

func TestWindowsCrowdSharesOneRefresh(t *testing.T) {
	m := newWindowsMachine(t).with("DBX_TIMEOUT=2m")
	m.login()
	m.age(2 * time.Hour)
	m.box.ForgetRequests()
	var crowd []*process
	for range 8 {
		crowd = append(crowd, m.start(kubeDBX, "get-token"), m.start(sdkDBX, "auth", "token", "--profile", "DEFAULT", "--force-refresh"))
	}
	token := m.token()
	for _, one := range crowd {
		one.wait().quietly().prints(token)
	}
	m.requests("/v1/token", 1)
}

func TestWindowsWaitsForAFileThatIsOpenElsewhere(t *testing.T) {
	m := newWindowsMachine(t).with("DBX_KEYRING=file")
	m.login()
	everything := func() []string { return append(m.stored("*"), m.path(".databrickscfg")) }
	refused := m.token()
	m.whileHeld(everything(), func() {
		m.stdin(strings.TrimSuffix(gitRequest(m.box.Main.Host), "\n\n")+"\npassword="+refused+"\n\n").run(dbx, "erase").quietly()
	})
	m.whileHeld(everything(), func() { lacks(t, m.run(dbx, "token").quietly().stdout, refused) })
	m.claims(m.token("--force-refresh"))
	m.whileHeld(everything(), func() { m.run(dbx, "logout").ok() })
	equal(t, "secrets left", len(m.stored("secrets")), 0)
	m.whileHeld(everything(), func() { m.loginAsPrincipal(m.box.Main.URL(), "-p", "robot") })
}

func TestWindowsExecServesAndGuardsBatchFiles(t *testing.T) {
	m := newWindowsMachine(t)
	pat := m.loginWithPAT(sandbox.PAT{}).Value
	m.run(dbx, "exec", "--", partPlayer, "ask-service").prints(pat)
	m.run(dbx, "exec", "--all-profiles", "--", dbx, "token").prints(pat)
	m.run(dbx, "exec", "--", "cmd", "/c", "exit", "7").exits(7)

	tool := onWindows(m.write("my tool.cmd", "@"+partPlayer+".exe args %*\r\n"))
	equal(t, "the arguments", m.run(dbx, "exec", "--", tool, "a&echo", "two words", "plain").ok().stdout, `["a&echo" "two words" "plain"]`+"\n")
	m.run(dbx, "exec", "--", strings.TrimSuffix(tool, ".cmd"), `a"&echo`).fails(2, "could read it as a command")
}

func TestWindowsSDKsFindTheHelperInTheProfile(t *testing.T) {
	m := newWindowsMachine(t)
	m.loginAsPrincipal(m.box.Main.URL())
	// Python would misread the accent in the folder's name.
	hook := m.hookOf("DEFAULT")
	lacks(t, hook, "ë")
	m.run(partPlayer, "run", hook, "auth", "token", "--profile", "DEFAULT").prints("access_token")
	m.run(sdkDBX, "version", "--output", "json").prints(`"Minor"`)
	answer := m.sdkToken("--host", m.box.Main.URL())
	expiry, err := time.Parse(time.RFC3339, answer.Expiry)
	must(t, err)
	equal(t, "the expiry", time.Until(expiry).Round(time.Hour), time.Hour)
	equal(t, "the subject", m.claims(answer.AccessToken).Subject, sandbox.ClientID)
}

func TestWindowsSDKsFindAPortableProfilesProgramByItsExactName(t *testing.T) {
	m := newWindowsMachine(t)
	m.loginAsPrincipal(m.box.Main.URL(), "--portable")
	equal(t, "the line", m.hookOf("DEFAULT"), dbx+".exe")
	m.run(partPlayer, "run", dbx+".exe", "version", "--output", "json").prints(`"Minor"`)
	m.run(partPlayer, "run", dbx+".exe", "auth", "token", "--host", m.box.Main.URL()).prints("access_token")
}

func TestWindowsFollowsAMovedInstallation(t *testing.T) {
	m := newWindowsMachine(t).need("cp", "mv", "mkdir")
	m.run("sh", "-ec", `mkdir ../first; cp "$0"/dbx-credential.exe ../first`, os.Getenv("WINDOWS_BIN")).ok()
	installed := func(folder string) string { return onWindows(filepath.Join(filepath.Dir(m.Home), folder)) }
	from := func(folder string, args ...string) result {
		command := append([]string{"run", installed(folder) + `\` + dbx + ".exe"}, args...)
		return m.with("WIN_PATH="+installed(folder)+";"+m.Getenv("WINEPATH")).stdin(m.pat(m.box.Main, sandbox.Member)).run(partPlayer, command...)
	}
	from("first", "login", "--host", m.box.Main.URL(), "--with-token").ok()
	contains(t, m.hookOf("DEFAULT"), "first")
	m.run("mv", "../first", "../second").ok()
	from("second", "profiles").ok()
	m.run(partPlayer, "run", m.hookOf("DEFAULT"), "auth", "token", "--profile", "DEFAULT").prints("access_token")
}

func TestWindowsPathsMatchInAnyCaseAndSurviveGitBash(t *testing.T) {
	m := newWindowsMachine(t)
	path := onWindows(m.path("Work.cfg"))
	pat := m.with("DATABRICKS_CONFIG_FILE=" + path).loginWithPAT(sandbox.PAT{}).Value
	m = m.with("DATABRICKS_CONFIG_FILE=z" + strings.ToUpper(path[1:]))
	equal(t, "the PAT", m.token(), pat)

	// The first release kept the record in the roaming folder, with the path as it was typed.
	folder := filepath.Dir(filepath.Dir(m.stored("logins")[0]))
	m.run(dbx, "logout", "--delete").ok()
	must(t, os.RemoveAll(folder))
	earlier := earlierLogin{Profile: "DEFAULT", File: path, Host: m.box.Main.URL(), Method: "pat", ID: "earlier", Backend: "file"}
	m.write("Work.cfg", "[DEFAULT]\nhost = "+earlier.Host+"\nauth_type = pat\n")
	m.write("Roaming/dbx-credential/logins/"+earlier.fileName(), earlier.record())
	m.write("Roaming/dbx-credential/secrets/login-earlier.json", `{"version":1,"data":{"secret":"`+pat+`"}}`)
	equal(t, "the first release's PAT", m.token(), pat)

	m.run(dbx, "api", "GET", "C:/Program Files/Git/api/2.0/preview/scim/v2/Me").prints(sandbox.Member)
	m.run(dbx, "api", "GET", "C:/Program Files/Git/other").fails(2, "Git Bash")
	m.run(dbx, "logout").ok()
	equal(t, "logins left", len(m.stored("logins")), 0)
}

func TestWindowsOpensAQuotedBrowserWithAFlag(t *testing.T) {
	m := newWindowsMachine(t)
	m.with(`BROWSER="` + onWindows(os.Getenv("WINDOWS_BIN")) + `\` + partPlayer + `.exe" args`).login().says("Opening your browser")
}

func TestWindowsUsesTheSystemsProxy(t *testing.T) {
	m := newSerialWindowsMachine(t).with("HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy")
	m.box.Alias("acme.invalid", m.box.Main)
	login := func() result {
		return m.stdin(m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member}).Value).run(dbx, "login", "--host", "https://acme.invalid", "--with-token")
	}
	set := func(name, kind, value string) {
		m.run("reg", "add", `HKCU\Software\Microsoft\Windows\CurrentVersion\Internet Settings`, "/f", "/v", name, "/t", kind, "/d", value).ok()
	}
	set("AutoConfigURL", "REG_SZ", "http://wpad.invalid/proxy.pac")
	login().fails(3, "proxy.pac", "set HTTPS_PROXY")
	set("ProxyServer", "REG_SZ", "https="+strings.TrimPrefix(m.box.ProxyURL, "http://"))
	set("ProxyEnable", "REG_DWORD", "1")
	login().says(sandbox.Member)
	set("ProxyEnable", "REG_DWORD", "0")
}

func TestWindowsGivesTheCLIItsLoginsInCredentialManager(t *testing.T) {
	m := newSerialWindowsMachine(t) // Every test under Wine shares one Credential Manager.
	m = m.with("WINEPATH=" + m.Getenv("WINEPATH") + ";" + m.Getenv("WINEPATH") + `\cli`)
	m.servesTheCLIThroughALife()

	large := "dapi" + strings.Repeat("0", 2600)
	m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member, Value: large})
	m.stdin(large).run(dbx, "login", "--host", m.box.Main.URL(), "-p", "large", "--with-token").says("too large")
	equal(t, "our token", m.token("-p", "large"), large)
	m.cliHasNoLogin("large")
}

func TestWindowsHookPathsSayWhichProfileWithNoLink(t *testing.T) {
	m := newWindowsMachine(t)
	first, second := m.pat(m.box.Main, sandbox.Member), m.pat(m.box.Main, sandbox.Admin)
	before := "[DEFAULT]\r\nhost = " + m.box.Main.URL() + "\r\ntoken = " + first + "\r\n[reader]\r\nhost = " + m.box.Main.URL() + "\r\ntoken = " + second + "\r\n"
	m.write(".databrickscfg", before)
	m.run(dbx, "import", "--yes").ok()
	for profile, want := range map[string]string{"DEFAULT": first, "reader": second} {
		hook := strings.TrimSpace(m.hookOf(profile))
		lacks(t, hook, " ", "ë")
		m.run(partPlayer, "run", hook, "auth", "token", "--host", m.box.Main.URL()).prints(want)
	}
	m.run(dbx, "reset", "--yes").ok()
	equal(t, "the file", m.read(".databrickscfg"), before)
}
