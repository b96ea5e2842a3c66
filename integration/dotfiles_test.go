package integration

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

var dotfiles = []string{".databrickscfg", ".gitconfig", ".kube/config", ".docker/config.json"}

// otherHome is another machine beside the same sandbox, with its own home and its own installation.
func (m *machine) otherHome(name string) *machine {
	m.t.Helper()
	home := filepath.Join(filepath.Dir(m.Home), name)
	must(m.t, os.Mkdir(home, 0o700))
	m.need("cp").run("cp", "-RP", bin, home+"/bin").ok()
	other := m.with("HOME="+home, "PATH="+home+"/bin:"+m.Tools)
	other.Home = home
	return other
}

// linkDotfiles makes each of them a link into one git repository, as a dotfile manager does.
func linkDotfiles(machines ...*machine) {
	first := machines[0]
	first.t.Helper()
	first.run("git", "init", "dotfiles").ok()
	contents := map[string]string{".kube/config": first.box.Kubeconfig("work", sandbox.ClusterHost), ".docker/config.json": "{}"}
	for _, name := range dotfiles {
		target := first.write("dotfiles/"+name, contents[name])
		for _, m := range machines {
			must(m.t, os.MkdirAll(filepath.Dir(m.path(name)), 0o700))
			must(m.t, os.Symlink(target, m.path(name)))
		}
	}
}

func (m *machine) readDotfiles() map[string]string {
	contents := map[string]string{}
	for _, name := range dotfiles {
		contents[name] = m.read(name)
	}
	return contents
}

// sdksAre checks who an old and a new Python SDK and the JavaScript one are, for the profile dev.
func (m *machine) sdksAre(user string) {
	m.t.Helper()
	const profile = "dev"
	asked := []situation{{Profile: profile, Env: map[string]string{}}}
	for _, environment := range []string{"sdk-0.68", "sdk"} {
		contains(m.t, m.withPython(environment).identities([]string{"python", "clients/python/identities.py"}, asked)[0], user+" at")
	}
	m.withNode().run("node", whoami, profile).prints(user)
}

func (m *machine) everyToolIs(user string) {
	m.t.Helper()
	m.sdksAre(user)
	m.gitIs(user, "", "app.git")
	m.need("kubectl").run("kubectl", "auth", "whoami").prints(user)
	equal(m.t, "Docker's user", m.claims(m.dockerSecret(m.box.Main.Registry())).Subject, user)
}

func TestTwoHomesShareTheirDotfilesAfterOneLoginOnEach(t *testing.T) {
	laptop := newMachine(t)
	desktop := laptop.otherHome("josephine")
	linkDotfiles(laptop, desktop)
	laptop.login("--host", laptop.box.Main.URL(), "-p", "dev").says("git repository", "--portable")
	setUp := func(m *machine) {
		m.run(dbx, "setup", gitServer, "-p", "dev").ok()
		m.run(kubeDBX, "setup", "-p", "dev").ok()
		m.run(dockerDBX, "setup", "-p", "dev").ok()
	}
	setUp(laptop)
	must(t, laptop.box.TrustInCluster([]byte(laptop.run(kubeDBX, "auth-config", "-p", "dev").ok().stdout)))

	desktop.run("git", "ls-remote", desktop.repository(sandbox.GitHost, "app.git")).fails(128, "dbx-credential login --profile dev")
	desktop.box.SignIn(sandbox.Admin)
	desktop.login("-p", "dev").says("portable")
	shared := laptop.readDotfiles()
	bothWork := func() {
		t.Helper()
		laptop.everyToolIs(sandbox.Member)
		desktop.everyToolIs(sandbox.Admin)
		if now := laptop.readDotfiles(); !maps.Equal(now, shared) {
			t.Fatalf("the shared files have changed:\n%v\nwere:\n%v", now, shared)
		}
	}
	bothWork()

	for m, user := range map[*machine]string{laptop: sandbox.Member, desktop: sandbox.Admin} {
		m.run(dbx, "logout", "dev").ok()
		m.box.SignIn(user)
		m.login("-p", "dev")
		setUp(m)
		m.doctorFindsNothingToFix()
	}
	bothWork()
	desktop.run(dbx, "reset", "--dry-run").says("other machine that shares this file", "configuration of git, Docker or kubectl")
}

func TestEachHomeKeepsAndRotatesItsOwnToken(t *testing.T) {
	laptop := newMachine(t)
	desktop := laptop.otherHome("desktop")
	linkDotfiles(laptop, desktop)
	laptop.config("[dev]", "host = "+laptop.box.Main.URL(), "token = "+laptop.pat(laptop.box.Main, sandbox.Member))
	laptop.run(dbx, "import", "--portable", "--yes").says("git repository", "stays in the history")
	shared := laptop.read(".databrickscfg")
	contains(t, shared, "databricks_cli_path = dbx-credential\n")

	desktop.run(dbx, "import").says("has no login on this machine", "login --profile dev --with-token")
	desktop.stdin(desktop.pat(desktop.box.Main, sandbox.Admin)).run(dbx, "login", "--profile", "dev", "--with-token").ok()
	for _, m := range []*machine{laptop, desktop} {
		m.run(dbx, "pat", "rotate", "-p", "dev", "--yes").ok()
		m.doctorFindsNothingToFix()
	}
	laptop.sdksAre(sandbox.Member)
	desktop.sdksAre(sandbox.Admin)
	equal(t, "the shared file", laptop.read(".databrickscfg"), shared)
	desktop.run(dbx, "import", "--undo", "--dry-run").says("stops using its own login", "Do not commit the secrets")
}

func TestATeamSharesAFileWithNoSecrets(t *testing.T) {
	author := newMachine(t)
	colleague := author.otherHome("colleague")
	author.login("--host", author.box.Main.URL(), "-p", "dev", "--portable")
	shared := author.read(".databrickscfg")
	lacks(t, shared, author.Home)
	colleague.write(".databrickscfg", shared)
	colleague.withNode().run("node", whoami, "dev").fails(1, "dbx-credential login --profile dev")
	colleague.box.SignIn(sandbox.Admin)
	colleague.login("-p", "dev")
	colleague.sdksAre(sandbox.Admin)
	equal(t, "the colleague's file", colleague.read(".databrickscfg"), shared)
	colleague.with("DATABRICKS_CONFIG_PROFILE=dev").withJava("sdk").run("java", "WhoAmI").prints(sandbox.Admin)

	elsewhere := author.with("DATABRICKS_CONFIG_FILE=" + author.path("other.cfg"))
	elsewhere.run(dbx, "login", "--host", author.box.Main.URL(), "--portable").fails(2, "only for ~/.databrickscfg")
}

func TestARegistryThatAnotherMachineSetUpNamesItsSetup(t *testing.T) {
	laptop := newMachine(t)
	desktop := laptop.otherHome("desktop")
	linkDotfiles(laptop, desktop)
	laptop.login()
	laptop.run(dockerDBX, "setup", sandbox.RegistryHost).ok()
	shared := laptop.read(".docker/config.json")
	desktop.login()
	refused := desktop.stdin(sandbox.RegistryHost).run(dockerDBX, "get").exits(1)
	desktop.followAdvice(refused.stderr)
	desktop.pushImage(sandbox.RegistryHost)
	equal(t, "Docker's config", laptop.read(".docker/config.json"), shared)
}

func TestGitFallsBackToTheEditorsForwarderWhereWeAreNotInstalled(t *testing.T) {
	laptop := newMachine(t)
	container := laptop.otherHome("container")
	laptop.login()
	laptop.run(dbx, "setup", gitServer).ok()
	container = container.with("PATH=" + container.Tools)
	copied := strings.ReplaceAll(laptop.read(".gitconfig"), "/Jo", "/not mounted")
	container.write(".gitconfig", copied)
	address := container.repository(sandbox.GitHost, "app.git")
	container.run("git", "ls-remote", address).fails(128, "dbx-credential is not installed here")

	forwarder := laptop.script("forwarder",
		`test "$1" = get && exec env -i HOME='`+laptop.Home+`' PATH="$PATH" GIT_CONFIG_NOSYSTEM=1 git credential fill`)
	container.write(".gitconfig", "[credential]\n\thelper = "+forwarder+"\n"+copied)
	container.gitIs(sandbox.Member, "", "app.git")
}

func TestAMovedInstallationRepairsItself(t *testing.T) {
	m := newMachine(t).need("cp", "mv")
	m.run("cp", "-RP", bin, "first").ok()
	m.with("PATH="+m.path("first")+":"+m.Tools).login("--host", m.box.Main.URL(), "-p", "dev")
	before := m.read(".databrickscfg")
	from := "first"
	for to, command := range map[string][]string{
		"brew":    {dbx, "token", "-p", "dev"},
		"scoop":   {kubeDBX, "get-token", "-p", "dev"},
		"by hand": {dbx, "profiles"},
	} {
		m.run("mv", from, to).ok()
		from = to
		moved := m.with("PATH=" + m.path(to) + ":" + m.Tools)
		moved.withNode().run("node", whoami, "dev").fails(1)
		moved.run(command[0], command[1:]...).ok()
		moved.withNode().run("node", whoami, "dev").prints(sandbox.Member)
	}
	equal(t, "the file", m.read(".databrickscfg"), before)
}

func TestGitIdentitiesThatOneMachineAddsReachTheOther(t *testing.T) {
	laptop := newMachine(t)
	desktop := laptop.otherHome("josephine")
	linkDotfiles(laptop, desktop)
	laptop.withTwoIdentities()
	desktop.login("-p", "dev").ok()
	desktop.stdin(sandbox.ClientSecret).run(dbx, "login", "-p", "ci", "--with-secret").says("asks by host", "exec")
	laptop.run(dbx, "setup", gitServer, "-p", "dev").ok()
	desktop.run(dbx, "setup", gitServer+"/robots", "-p", "ci").ok()
	desktop.run(dbx, "setup", gitServer+"/robots/sandbox", "-p", "dev").says(gitServer + "/robots/sandbox now uses")
	laptop.gitIs(sandbox.Member, "", "robots/sandbox.git")
	laptop.gitIs(sandbox.ClientID, "", "robots/app.git")
	laptop.run(dbx, "setup", gitServer, "-p", "dev").says(gitServer + `/robots still uses profile "ci"`)
	contains(t, laptop.read(".gitconfig"), "/robots/sandbox")

	desktop.run(dbx, "setup", gitServer, "-p", "ci").ok()
	laptop.gitIs(sandbox.Member, "", "app.git")
	advice := "dbx-credential setup " + gitServer + " --profile ci"
	laptop.run(dbx, "doctor", "--offline").prints("as on another machine", advice)
	laptop.shell(advice).ok()
	laptop.gitIs(sandbox.ClientID, "", "other.git")
	lacks(t, laptop.run(dbx, "doctor", "--offline").stdout, "as on another machine")
}
