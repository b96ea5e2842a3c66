package integration

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// Each test here gives a client a credential that it prefers to ours, and sees that it really does.

func TestWhatGitPrefersToUsIsNamedAndNeverDeleted(t *testing.T) {
	t.Parallel()
	basic := func(pat string) string { return base64.StdEncoding.EncodeToString([]byte("old:" + pat)) }
	for name, leave := range map[string]func(m *machine, pat string) (file string){
		"netrc": func(m *machine, pat string) string {
			return m.write(".netrc", "machine "+sandbox.GitHost+"\n  login old\n  password "+pat+"\n")
		},
		"the default of netrc": func(m *machine, pat string) string {
			return m.write(".netrc", "default login old password "+pat+"\n")
		},
		"a header": func(m *machine, pat string) string {
			return m.write(".gitconfig", "[http \""+gitServer+"/\"]\n\textraHeader = Authorization: Basic "+basic(pat)+"\n")
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMachine(t).need("mv")
			m.login()
			pat := m.pat(m.box.Main, sandbox.Admin)
			file := strings.TrimPrefix(leave(m, pat), m.Home)
			lacks(t, m.run(dbx, "setup", gitServer).says("warning", file).stderr, pat, basic(pat))
			m.gitIs(sandbox.Admin, "", "app.git")

			report := m.run(dbx, "doctor", "--offline").exits(1).stdout
			contains(t, report, file)
			lacks(t, report, pat, basic(pat), gitServer+" uses profile")
			m.followAdvice(report)
			m.gitIs(sandbox.Member, "", "app.git")
			m.run(dbx, "doctor", "--offline").ok()
		})
	}
}

func TestAPasswordInARemoteIsNamed(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.run(dbx, "setup", gitServer).ok()
	pat := m.pat(m.box.Main, sandbox.Admin)
	address := strings.Replace(m.repository(sandbox.GitHost, "app.git"), "://", "://old:"+pat+"@", 1)
	m.run("sh", "-ec", `git init; git remote add origin "$0"; git fetch`, address).ok()
	m.wasUsedOnlyBy("/app.git", sandbox.Admin)
	report := m.run(dbx, "doctor", "--offline").exits(1).stdout
	lacks(t, report, pat)
	m.followAdvice(report)
	m.box.ForgetRequests()
	m.run("git", "fetch").ok()
	m.wasUsedOnlyBy("/app.git", sandbox.Member)
}

func TestALoginOfSkopeoIsNamed(t *testing.T) {
	m := newMachine(t).need("skopeo")
	m = m.with("XDG_RUNTIME_DIR=" + m.Home)
	m.login()
	pat := m.pat(m.box.Main, sandbox.Admin)
	m.stdin(pat).run("skopeo", "login", "-u", "old", "--password-stdin", sandbox.RegistryHost).ok()
	m.run(dockerDBX, "setup", sandbox.RegistryHost).says("warning", "auth.json")
	image, err := m.Image()
	must(t, err)
	pushesAs := func(user string) {
		m.box.ForgetRequests()
		m.run("skopeo", "--insecure-policy", "copy", image, "docker://"+sandbox.RegistryHost+"/main/default/app:1").ok()
		equal(t, "who pushed", strings.Join(m.box.Callers(sandbox.RegistryHost), " "), user)
	}
	pushesAs(sandbox.Admin)
	m.followAdvice(m.run(dbx, "doctor", "--offline").exits(1).stdout)
	pushesAs(sandbox.Member)

	inVariable := `DOCKER_AUTH_CONFIG={"auths":{"` + sandbox.RegistryHost + `":{"auth":"b2xkOnNlY3JldA=="}}}`
	contains(t, m.with(inVariable).run(dbx, "doctor", "--offline").exits(1).stdout, "unset DOCKER_AUTH_CONFIG")
}

func TestATokenInOurKubeconfigUserIsNamed(t *testing.T) {
	m := newMachine(t).need("kubectl")
	m.box.SignIn(sandbox.Admin)
	m.login("--host", m.box.Main.URL(), "-p", "admin")
	m.box.SignIn(sandbox.Member)
	m.login("--host", m.box.Main.URL(), "-p", "DEFAULT")
	m.joinCluster()
	user := m.run("kubectl", "config", "view", "--minify", "-o", "jsonpath={.users[0].name}").ok().stdout
	m.run("kubectl", "config", "set-credentials", user, "--token", m.token("-p", "admin")).ok()
	m.run("kubectl", "auth", "whoami").prints(sandbox.Admin)
	m.run(kubeDBX, "setup").says("warning", "kubectl uses the token")
	m.followAdvice(m.run(dbx, "doctor", "--offline").exits(1).stdout)
	m.run("kubectl", "auth", "whoami").prints(sandbox.Member)
}
