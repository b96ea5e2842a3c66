package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// builder has the real machine's tools and Go's caches. The modules are there already, as the
// programs have been built.
func (m *machine) builder() *machine {
	m.t.Helper()
	settings, err := exec.Command("go", "env", "GOMODCACHE", "GOCACHE", "GOROOT").Output()
	must(m.t, err)
	values := strings.Split(string(settings), "\n")
	return m.with("PATH="+values[2]+"/bin:"+os.Getenv("PATH"), "GOMODCACHE="+values[0], "GOCACHE="+values[1], "GOPROXY=off", "GOTOOLCHAIN=local")
}

func checkout(t *testing.T) string {
	t.Helper()
	root, err := filepath.Abs("..")
	must(t, err)
	return root
}

// worksFrom clones with nothing but what is under prefix, and then uninstalls that.
func (m *machine) worksFrom(prefix string) {
	m.t.Helper()
	version, err := os.ReadFile("../internal/base/version/VERSION")
	must(m.t, err)
	user := m.with("PATH=" + prefix + "/bin:" + m.Tools)
	for _, program := range []string{dbx, kubeDBX, dockerDBX, "git-credential-dbx", sdkDBX} {
		user.run(program, "--version").prints(" " + strings.TrimSpace(string(version)))
	}
	user.login()
	user.run(m.hookOf("DEFAULT"), "auth", "token", "--host", m.box.Main.URL()).prints("access_token")
	user.run(dbx, "setup", gitServer).ok()
	user.cloneAndPush(sandbox.GitHost, "app.git")

	remover := m.builder().with("PREFIX=" + prefix)
	remover.run(checkout(m.t)+"/install.sh", "--uninstall").fails(1, "profile DEFAULT", "nothing was removed", "dbx-credential reset")
	user.run(dbx, "reset", "--yes").ok()
	remover.run(checkout(m.t)+"/install.sh", "--uninstall").prints("Removed")
	equal(m.t, "files left", m.need("find").run("find", prefix, "!", "-type", "d").ok().stdout, "")
}

func TestInstallFromTheCheckout(t *testing.T) {
	m := newMachine(t)
	m.builder().run(checkout(t)+"/install.sh").prints("not on PATH", m.path(".local/bin"))
	m.read(".local/share/man/man1/dbx-credential.1")
	m.worksFrom(m.path(".local"))
}

func TestInstallFromAnArchiveChecksItsChecksum(t *testing.T) {
	m := newMachine(t)
	builder := m.builder().with("PREFIX=" + m.path("my prefix"))
	builder.with("TARGETS="+runtime.GOOS+"/"+runtime.GOARCH, "FORMATS=archive").run("sh", checkout(t)+"/scripts/dist.sh", "dist").ok()
	archives, _ := filepath.Glob(m.path("dist/*.tar.gz"))
	equal(t, "archives", len(archives), 1)
	script, err := os.ReadFile("../install.sh")
	must(t, err)
	alone := m.write("install.sh", string(script))

	builder.run("sh", alone, archives[0], "--checksum", strings.Repeat("0", 64)).fails(1, "checksum", "nothing was installed")
	builder.run("sh", alone).fails(2, "no checkout")
	// A Mac has these, and no sha256sum.
	mac := m.need("awk", "cp", "cut", "dirname", "gzip", "mkdir", "mktemp", "mv", "rm", "shasum", "tar", "tr", "uname").with("PREFIX=" + m.path("my prefix"))
	mac.run("sh", alone, archives[0]).prints("Installed")
	m.worksFrom(m.path("my prefix"))
}

func TestInstallFromAGitURL(t *testing.T) {
	m := newMachine(t)
	// The files as they are now are committed elsewhere, so the test needs no history.
	git := []string{"--git-dir", m.path("origin.git"), "--work-tree", checkout(t)}
	for _, args := range [][]string{{"init", "--quiet"}, {"add", "--all"}, {"commit", "--quiet", "--message", "Release"}, {"tag", "v1"}} {
		m.run("git", append(git, args...)...).ok()
	}
	commit := strings.TrimSpace(m.run("git", append(git, "rev-parse", "--short=12", "HEAD")...).ok().stdout)
	m.builder().with("PREFIX=relative").run(checkout(t)+"/install.sh", "file://"+m.path("origin.git"), "--ref", "v1").prints("(" + commit + ")")
	m.worksFrom(m.path("relative"))
}
