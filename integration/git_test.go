package integration

import (
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

const gitServer = "https://" + sandbox.GitHost

func gitRequest(host string, more ...string) string {
	return strings.Join(append([]string{"protocol=https", "host=" + host}, more...), "\n") + "\n\n"
}

// gitField returns one value of a reply to git.
func gitField(reply, key string) string {
	for line := range strings.Lines(reply) {
		if value, found := strings.CutPrefix(line, key+"="); found {
			return strings.TrimSuffix(value, "\n")
		}
	}
	return ""
}

func (m *machine) gitPassword(host string) string {
	m.t.Helper()
	return gitField(m.stdin(gitRequest(host)).run(dbx, "get").ok().stdout, "password")
}

func (m *machine) repository(host, path string) string {
	m.t.Helper()
	address, err := m.box.AddRepository(host, path)
	must(m.t, err)
	return address
}

// cloneAndPush proves both by cloning again what it pushed.
func (m *machine) cloneAndPush(host, path string) {
	m.t.Helper()
	address, work := m.repository(host, path), m.t.TempDir()
	m.run("git", "clone", address, work).ok()
	m.run("git", "-C", work, "commit", "--allow-empty", "-m", "Arrived").ok()
	m.run("git", "-C", work, "push", "origin", "HEAD:main").ok()
	again := m.t.TempDir()
	m.run("git", "clone", address, again).ok()
	m.run("git", "-C", again, "log").prints("Arrived")
}

func TestGitClonesAndPushesWithEveryDatabricksLogin(t *testing.T) {
	t.Parallel()
	for name, login := range everyLogin() {
		t.Run(name, func(t *testing.T) {
			m := login(newMachine(t))
			m.run(dbx, "setup", gitServer+"/team/app.git").says(gitServer)
			m.cloneAndPush(sandbox.GitHost, "team/app.git")
		})
	}
}

func TestGitFindsTheHelperByItsShortName(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.run("git", "config", "--global", "credential.helper", "dbx").ok()
	filled := m.stdin(gitRequest(m.box.Main.Host)).run("git", "credential", "fill").ok()
	equal(t, "password", gitField(filled.stdout, "password"), m.token())
	m.stdin("").run("git-credential-dbx", "a-future-action").quietly()
	m.run(dbx, "a-future-action").fails(2, "a-future-action")
}

func TestGitReplyFollowsTheRequestsCapabilities(t *testing.T) {
	m := newMachine(t)
	m.login()
	token := m.token()
	old := m.stdin(gitRequest(m.box.Main.Host)).run(dbx, "get").quietly().stdout
	equal(t, "password", gitField(old, "password"), token)
	lacks(t, old, "authtype", "oauth_refresh_token", "url=")
	expiry, err := strconv.ParseInt(gitField(old, "password_expiry_utc"), 10, 64)
	must(t, err)
	if left := time.Until(time.Unix(expiry, 0)); left < 50*time.Minute || left > time.Hour {
		t.Errorf("the password lasts %s", left)
	}
	reply := func(challenges ...string) string {
		return m.stdin("capability[]=authtype\ncapability[]=state\n"+gitRequest(m.box.Main.Host, challenges...)).run(dbx, "get").quietly().stdout
	}
	// With authtype, git 2.46 to 2.53 fail a push of over 1 MiB.
	for _, basic := range []string{reply(), reply(`wwwauth[]=Basic realm="x"`), reply("wwwauth[]=Bearer", `wwwauth[]=Basic realm="x"`)} {
		equal(t, "the reply for a server that takes Basic", basic, old)
	}
	modern := reply("wwwauth[]=Bearer")
	contains(t, modern, "capability[]=authtype\n", "authtype=", "credential=", "ephemeral=")
	lacks(t, modern, "password=")
	equal(t, "capabilities", m.run(dbx, "capability").ok().stdout, "version 0\ncapability authtype\n")
}

func TestGitGetsNothingForAnotherHost(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.run(dbx, "setup", gitServer).ok()
	m.age(2 * time.Hour) // Any attempt to serve would now show as a request.
	m.box.ForgetRequests()
	own := m.box.Main.Host
	for _, request := range []string{
		gitRequest("github.com"), gitRequest(own + ".evil.test"), gitRequest("x" + own), gitRequest("sub." + own), gitRequest(own + ":8443"),
		gitRequest(sandbox.GitHost + ":444"), gitRequest("evil.test", "path="+own), gitRequest(own + "@evil.test"), gitRequest(m.box.Other.Host),
		gitRequest(m.box.Other.Registry()), gitRequest("evil.test", `wwwauth[]=Bearer realm="`+strings.Repeat("a", 70000)+"host="+own),
		"protocol=http\nhost=" + own + "\n", "protocol=http\nhost=" + sandbox.GitHost + "\n", "protocol=cert\npath=key.p12\n",
	} {
		for _, args := range [][]string{{"get"}, {"--profile", "DEFAULT", "get"}} {
			equal(t, "reply to "+request[:min(len(request), 80)], m.stdin(request).run(dbx, args...).stdout, "")
		}
	}
	m.requests("", 0)
}

func TestGitHandsOurTokenToNoOtherHelper(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.run("git", "config", "--global", "credential.helper", "store").ok()
	m.run(dbx, "setup", gitServer).ok()
	m.cloneAndPush(sandbox.GitHost, "app.git")
	if _, err := os.Stat(m.path(".git-credentials")); err == nil {
		t.Errorf("git's store was given: %s", m.read(".git-credentials"))
	}
}

func TestGitEraseDropsOnlyTheRefusedToken(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.run(dbx, "setup", gitServer).ok()
	address, first := m.repository(sandbox.GitHost, "app.git"), m.token()
	m.stdin(gitRequest(sandbox.GitHost, "username=token", "password=someone-elses")).run(dbx, "erase").quietly()
	equal(t, "token after erasing another", m.token(), first)

	m.box.Refuse(first)
	m.run("git", "ls-remote", address).exits(128, "Authentication failed")
	m.run("git", "ls-remote", address).ok()
}

func TestAClientThatRetriesForeverDoesNotMintForever(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.box.ForgetRequests()
	for range 6 {
		m.stdin(gitRequest(m.box.Main.Host, "username=token", "password="+m.gitPassword(m.box.Main.Host))).run(dbx, "erase").ok()
	}
	m.requests("/v1/token", 1)
}

func TestGitWithNobodyThereNamesTheLoginCommand(t *testing.T) {
	m := newMachine(t)
	m.config("[dev]", "host = "+m.box.Main.URL())
	m.run(dbx, "setup", gitServer, "-p", "dev").ok()
	m.run("git", "ls-remote", m.repository(sandbox.GitHost, "app.git")).fails(128, "dbx-credential login --profile dev", "told us to quit")
}

func TestGitSetupIsIdempotentAndUndone(t *testing.T) {
	m := newMachine(t)
	m.login()
	const before = "# mine\n[user]\n\tname = Jo  ; spaced\n[credential \"https://github.com\"]\n\thelper = store\n"
	m.write(".gitconfig", before)
	m.run(dbx, "setup", gitServer).ok()
	once := m.read(".gitconfig")
	m.run(dbx, "setup", gitServer).ok()
	equal(t, "after a second setup", m.read(".gitconfig"), once)
	contains(t, once, before)

	m.run(dbx, "setup", gitServer, "--remove").says("no longer")
	equal(t, "after --remove", m.read(".gitconfig"), before)
	equal(t, "password after --remove", m.gitPassword(sandbox.GitHost), "")
	m.run(dbx, "setup", gitServer, "--remove").says("was not set up")
}

func TestGitSetupRefusesBadServers(t *testing.T) {
	m := newMachine(t)
	m.login()
	for _, server := range []string{"http://git.example.com", "git@git.example.com:team/app.git", "ssh://git.example.com", "https://*.example.com"} {
		m.run(dbx, "setup", server).fails(2, "bad git server")
	}
	m.run(dbx, "setup", "https://github.com/team/app.git").fails(2, "must not be sent one")
	m.run(dbx, "setup", "dev").fails(2, "--profile")
	m.run(dbx, "setup", "https://intranet").ok()
	m.asPrincipal().run(dbx, "setup", "https://intranet").says(`Until now, the whole server used profile "DEFAULT"`)
	m.run(dbx, "setup", gitServer, "-p", "missing").fails(2, "missing")
}

func TestABindingOutranksTheEnvironment(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.run(dbx, "setup", gitServer).ok()
	other := m.with("DATABRICKS_HOST="+m.box.Other.URL(), "DATABRICKS_TOKEN=dapi-of-another-workspace")
	equal(t, "password", other.gitPassword(sandbox.GitHost), m.token())
}

func TestABindingToTheEnvironmentServesThatWorkspaceAlone(t *testing.T) {
	m := newMachine(t).asPrincipal()
	m.run(dbx, "setup", gitServer).ok()
	equal(t, "subject", m.claims(m.gitPassword(sandbox.GitHost)).Subject, sandbox.ClientID)
	reply := m.with("DATABRICKS_HOST="+m.box.Other.URL()).stdin(gitRequest(sandbox.GitHost)).run(dbx, "get")
	lacks(t, reply.stdout, "password")
}

func TestAMalformedGitRequestIsRefused(t *testing.T) {
	m := newMachine(t)
	m.login()
	for _, request := range []string{"no equals sign\n", gitRequest(m.box.Main.Host + "\rhost=evil.test"), gitRequest(m.box.Main.Host, "path=a\x00b")} {
		m.stdin(request).run(dbx, "get").fails(2, "git")
	}
	m.stdin(strings.Repeat("wwwauth[]=x\n", 100_000)).run(dbx, "get").fails(2, "1 MiB")
}

func TestSetupAloneAsksWhichToolAndWhichServer(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.atTerminal(dbx, "setup").sees("Which tool").press(down).press(enter).
		sees("Git server").press(gitServer).press(enter).ends().ok()
	m.cloneAndPush(sandbox.GitHost, "picked.git")
}
