package integration

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// withMounts runs a command after a script that mounts things, which only that command sees.
func (m *machine) withMounts(script string, command ...string) result {
	m.t.Helper()
	flags := "-m"
	if os.Geteuid() != 0 {
		flags = "-rm"
	}
	if m.need("unshare", "mount", "mkdir").run("unshare", flags, "sh", "-c", "mount -t tmpfs none /run").code != 0 {
		m.lacking("mount namespaces")
	}
	return m.startWith(m.Person(m.t.Context()), "unshare", append([]string{flags, "sh", "-ec", script + `; exec "$@"`, "sh"}, command...)...).wait()
}

func TestRootMakesNothingInAUsersHome(t *testing.T) {
	root := newMachine(t).need("find")
	if os.Geteuid() != 0 {
		root.lacking("root")
	}
	root.script("databricks", ": >made-by-the-cli")
	user := root.unprivileged()
	root.claims(strings.TrimSpace(root.asPrincipal().run(dbx, "token").says("sudo").stdout))
	root.run(dbx, "token", "--host", root.box.Main.URL()).fails(4)
	lacks(t, root.run(dbx, "login", "--host", root.box.Main.URL()).fails(2, "sudo").stderr, "/authorize")
	root.asPrincipal().run(dbx, "setup", gitServer).fails(2, "sudo")
	contains(t, root.run(dbx, "doctor", "--offline").exits(1).stdout, "sudo -H")
	equal(t, "root's files", root.run("find", ".", "-uid", "0").ok().stdout, "")

	user.login()
	root.run(dbx, "token").fails(2, "sudo")
	for _, taken := range []string{".config", ".config/dbx-credential", ".databrickscfg"} {
		must(t, os.Chown(user.path(taken), 0, 0))
		user.run(dbx, "token").fails(2, "sudo chown -R 65534 "+user.path(taken))
		contains(t, user.run(dbx, "doctor", "--offline").exits(1).stdout, "sudo chown")
		must(t, os.Chown(user.path(taken), nobody, nobody))
	}
}

func TestAFileThatIsMountedAloneIsWrittenInPlace(t *testing.T) {
	m := newMachine(t)
	for _, name := range []string{".databrickscfg", ".gitconfig"} {
		m.write("outside/"+name, "# of the host\n")
		m.write(name, "")
	}
	const mounts = "mount --bind outside/.databrickscfg .databrickscfg; mount --bind outside/.gitconfig .gitconfig"
	m.withMounts(mounts, dbx, "login", "--host", m.box.Main.URL()).ok()
	m.withMounts(mounts, dbx, "setup", gitServer).ok()
	contains(t, m.read("outside/.databrickscfg")+m.read("outside/.gitconfig"), "# of the host\n\n[DEFAULT]", gitServer)
	m.withMounts(mounts, dbx, "setup", gitServer, "--remove").ok()
	equal(t, "git's configuration", m.read("outside/.gitconfig"), "# of the host\n")
	lacks(t, m.withMounts(mounts+"; mount -o remount,bind,ro .databrickscfg", dbx, "login", "--host", m.box.Other.URL()).fails(1, "read-only").stderr, "/authorize")
}

// readOnlyLink is how Nix's home-manager lays a file down.
func (m *machine) readOnlyLink(name, content string) {
	m.t.Helper()
	target := m.write("store/"+strconv.Itoa(len(content))+name, content)
	_ = os.Remove(m.path(name))
	must(m.t, os.MkdirAll(filepath.Dir(m.path(name)), 0o700))
	must(m.t, os.Chmod(target, 0o444))
	must(m.t, os.Symlink(target, m.path(name)))
}

func TestReadOnlyFilesAreWorkedWithOrTheirLinesPrinted(t *testing.T) {
	m := newMachine(t)
	m.readOnlyLink(".databrickscfg", "[DEFAULT]\nhost = "+m.box.Main.URL()+"\n")
	m.login().says("works as it is")
	m.token("--force-refresh")
	m.run(dbx, "login", "--host", m.box.Other.URL()).fails(1, "read-only", "host = "+m.box.Other.URL())
	m.run(dbx, "doctor", "--offline").prints("login cannot add a profile")

	m.readOnlyLink(".gitconfig", "[user]\n")
	m.run(dbx, "setup", gitServer).fails(1, "binding is saved", `[credential "`+gitServer+`"]`, "helper =")
	contains(t, m.run(dbx, "doctor", "--offline").exits(1).stdout, "read-only")
	m.readOnlyLink(".gitconfig", "[credential]\n\thelper = dbx\n")
	m.run(dbx, "setup", gitServer, "--remove").says("no longer")
	lacks(t, m.run(dbx, "setup", gitServer).ok().stderr, "warning")
	m.cloneAndPush(sandbox.GitHost, "app.git")

	m.readOnlyLink(".docker/config.json", "{}")
	m.run(dockerDBX, "setup", sandbox.RegistryHost).fails(1, `"credHelpers": {"`+sandbox.RegistryHost+`": "dbx"}`)
	m.claims(m.dockerSecret(sandbox.RegistryHost))
	m.readOnlyLink(".kube/config", m.box.Kubeconfig("work", sandbox.ClusterHost))
	m.run(kubeDBX, "setup").fails(1, "read-only", "command: kubectl-dbx")
}

func TestGitOutlivesTheFolderThatSetupRanFrom(t *testing.T) {
	m := newMachine(t).need("cp")
	m.login()
	m.run("cp", "-RP", bin, "1.0.0").ok()
	m.with("PATH="+m.path("1.0.0")+":"+m.Tools).run(dbx, "setup", gitServer).ok()
	m.with("PATH="+m.Tools).cloneAndPush(sandbox.GitHost, "before.git")
	must(t, os.RemoveAll(m.path("1.0.0")))
	m.cloneAndPush(sandbox.GitHost, "after.git")
	m.run(dbx, "doctor", "--offline").ok()
	offPath := m.with("PATH=" + m.Tools)
	contains(t, offPath.run(bin+"/"+dbx, "doctor", "--offline").exits(1).stdout, "which is gone", "doctor --fix")
	offPath.run(bin+"/"+dbx, "doctor", "--offline", "--fix", "--yes").ok()
	offPath.cloneAndPush(sandbox.GitHost, "repaired.git")
}

func TestAStrippedEnvironmentFindsTheKeyringAndTheCache(t *testing.T) {
	m := newMachine(t).withGnomeKeyring()
	runtime := m.path("run")
	must(t, os.Mkdir(runtime, 0o700))
	must(t, os.Link(strings.TrimPrefix(m.Getenv("DBUS_SESSION_BUS_ADDRESS"), "unix:path="), runtime+"/bus"))
	m = m.with("XDG_RUNTIME_DIR=" + runtime)
	pat := m.loginWithPAT(sandbox.PAT{})
	m.login("--host", m.box.Main.URL(), "-p", "person")
	stripped := m.with("XDG_RUNTIME_DIR", "DBUS_SESSION_BUS_ADDRESS")
	const mounts = "mount -t tmpfs none /run; mkdir -p /run/user/0; mount --bind run /run/user/0"
	stripped.withMounts(mounts, dbx, "token").prints(pat.Value)
	stripped.withMounts(mounts, dbx, "token", "-p", "person").prints(m.token("-p", "person"))
	must(t, os.Chmod(runtime, 0o777))
	stripped.withMounts(mounts, dbx, "token").fails(1, "D-Bus")
	m.withMounts("mount -t tmpfs none /run", dbx, "doctor", "--offline").prints("only HOME and PATH")
}

func TestADiskWithoutLocksIsFoundBeforeTheBrowserOpens(t *testing.T) {
	m := newMachine(t).need("strace")
	onNFS := func(args ...string) result {
		return m.run("strace", append([]string{"-f", "-o", os.DevNull, "-e", "inject=flock:error=ENOLCK", dbx}, args...)...)
	}
	lacks(t, onNFS("login", "--host", m.box.Main.URL()).fails(1, "NFS", "DBX_HOME").stderr, "/authorize")
	contains(t, onNFS("doctor", "--offline").exits(1).stdout, "DBX_HOME")
}
