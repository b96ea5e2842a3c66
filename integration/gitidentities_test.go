package integration

import (
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// withTwoIdentities has the profiles dev, which is Member, and ci, which is the service principal.
func (m *machine) withTwoIdentities() *machine {
	m.t.Helper()
	m.login("--host", m.box.Main.URL(), "-p", "dev")
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "ci")
	return m
}

// wasUsedOnlyBy checks who has come to the git server's addresses that contain part.
func (m *machine) wasUsedOnlyBy(part, user string) {
	m.t.Helper()
	equal(m.t, "the users of "+part, strings.Join(m.box.Callers(sandbox.GitHost+part), " "), user)
}

// gitIs checks who real git is for a repository. user is the one in its URL, or "".
func (m *machine) gitIs(want, user, path string) {
	m.t.Helper()
	address := m.repository(sandbox.GitHost, path)
	if user != "" {
		address = strings.Replace(address, "://", "://"+user+"@", 1)
	}
	m.box.ForgetRequests()
	m.run("git", "ls-remote", address).ok()
	m.wasUsedOnlyBy("/"+path, want)
}

func TestOneGitHostHasAnIdentityForEachPath(t *testing.T) {
	m := newMachine(t).withTwoIdentities()
	m.run(dbx, "setup", "git", gitServer+"/people", "-p", "dev").ok()
	m.gitIs(sandbox.Member, "", "robots/app.git")

	m.run(dbx, "setup", "git", gitServer+"/robots", "-p", "ci").says(`The rest of ` + gitServer + ` still uses profile "dev"`)
	m.run(dbx, "setup", "git", gitServer+"/robots/sandbox.git", "-p", "dev").ok()
	for path, user := range map[string]string{
		"people/app.git":       sandbox.Member,
		"robots/app.git":       sandbox.ClientID,
		"Robots/deep/app.git":  sandbox.ClientID,
		"robots/sandbox.git":   sandbox.Member,
		"robots/sandbox-2.git": sandbox.ClientID,
		"robots-old/app.git":   sandbox.Member,
	} {
		m.gitIs(user, "", path)
	}
	m.run(dbx, "doctor", "--offline").prints(gitServer + `/robots uses profile "ci"`)

	m.run(dbx, "setup", "git", gitServer+"/robots", "--remove").says("no longer")
	m.gitIs(sandbox.Member, "", "robots/app.git")
	m.run(dbx, "reset", "--yes").ok()
	equal(t, "git's configuration", m.read(".gitconfig"), "")
}

func TestOneGitHostHasAnIdentityForEachUserName(t *testing.T) {
	m := newMachine(t).withTwoIdentities()
	m.run(dbx, "setup", "git", "https://me@"+sandbox.GitHost, "-p", "dev").ok()
	m.run(dbx, "setup", "git", "https://bot@"+sandbox.GitHost, "-p", "ci").ok()
	m.gitIs(sandbox.Member, "me", "app.git")
	m.gitIs(sandbox.ClientID, "bot", "app.git")
	m.gitIs(sandbox.Member, "", "app.git")

	m.box.Refuse(m.token("-p", "ci"))
	m.run("git", "ls-remote", "https://bot@"+sandbox.GitHost+"/app.git").exits(128, "Authentication failed")
	m.gitIs(sandbox.ClientID, "bot", "app.git")
}

func TestGitNeverGuessesWhenItIsNotToldThePath(t *testing.T) {
	m := newMachine(t).withTwoIdentities()
	m.run(dbx, "setup", "git", gitServer, "-p", "dev").ok()
	m.run(dbx, "setup", "git", gitServer+"/robots", "-p", "ci").ok()
	m.write(".gitconfig", m.read(".gitconfig")+"[credential]\n\tuseHttpPath = false\n")
	address := m.repository(sandbox.GitHost, "robots/app.git")
	m.run("git", "ls-remote", address).fails(128, "several identities")
	m.followAdvice(m.run(dbx, "doctor", "--offline").exits(1).stdout)
	m.gitIs(sandbox.ClientID, "", "robots/app.git")
}

func TestLFSAndASubmoduleEachUseTheirOwnIdentity(t *testing.T) {
	m := newMachine(t).need("git-lfs", "basename", "sed", "uname", "mkdir").withTwoIdentities()
	m.run(dbx, "setup", "git", gitServer+"/people", "-p", "dev").ok()
	m.run(dbx, "setup", "git", gitServer+"/robots", "-p", "ci").ok()
	app, models := m.repository(sandbox.GitHost, "people/app.git"), m.repository(sandbox.GitHost, "robots/models.git")
	m.run("sh", "-ec", `
		git lfs install --skip-repo
		publish() {
			git clone "$1" "$2"; cd "$2"
			git lfs install --local; git lfs track '*.bin'; echo "large $2" >file.bin
			test -z "$3" || git submodule add "$3" models
			git add .; git commit -m Add; git push origin HEAD:main; cd ..
		}
		publish "$1" models
		publish "$0" app "$1"
		git clone --recurse-submodules "$0" again`, app, models).ok()
	equal(t, "the files", m.read("again/file.bin")+m.read("again/models/file.bin"), "large app\nlarge models\n")
	for _, part := range []string{"", "/info/lfs/objects/"} {
		m.wasUsedOnlyBy("/people/app.git"+part, sandbox.Member)
		m.wasUsedOnlyBy("/robots/models.git"+part, sandbox.ClientID)
	}
}
