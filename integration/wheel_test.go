package integration

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// usesEverything logs in with the programs in a folder, and has git and the Python SDK use the login.
func (m *machine) usesEverything(programs string) {
	m.t.Helper()
	user := m.with("PATH=" + programs + ":" + m.Tools)
	user.login()
	user.run(dbx, "setup", "git", gitServer).ok()
	user.cloneAndPush(sandbox.GitHost, "app.git")
	user.withPython("sdk").run("python", "clients/recipes/python_sdk.py").prints(sandbox.Member)
	for line := range strings.Lines(user.run(dbx, "doctor").ok().stdout) {
		if strings.HasPrefix(line, "warning") && !strings.Contains(line, "plain file") {
			m.t.Errorf("doctor is not content: %s", line)
		}
	}
	user.run(dbx, "import").ok().says("nothing to import")
}

func TestInstallWithGo(t *testing.T) {
	m := newMachine(t)
	m.builder().with("GOBIN="+m.path("go/bin")).run("go", "install", "-C", checkout(t), "-buildvcs=false", "./cmd/...").ok()
	m.usesEverything(m.path("go/bin"))
}

func TestInstallFromTheWheel(t *testing.T) {
	builder := newMachine(t)
	builder.withPython("uv")
	builder.builder().with("TARGETS="+runtime.GOOS+"/"+runtime.GOARCH, "FORMATS=archive").run("sh", checkout(t)+"/scripts/dist.sh", "dist").ok()
	wheels, _ := filepath.Glob(builder.path("dist/*.whl"))
	equal(t, "wheels", len(wheels), 1)
	contains(t, builder.read("dist/checksums.txt"), filepath.Base(wheels[0]))
	wheel := wheels[0]
	newInstaller := func(t *testing.T) (user, installer *machine) {
		user = newMachine(t)
		return user, user.withPython("uv").with("UV_OFFLINE=1", "UV_PYTHON="+user.path("clients/.installed/uv/bin/python"), "UV_PYTHON_DOWNLOADS=never", "PIP_NO_INDEX=1", "PIP_DISABLE_PIP_VERSION_CHECK=1")
	}

	t.Run("uv tool", func(t *testing.T) {
		m, installer := newInstaller(t)
		installer.run("uv", "tool", "install", wheel).ok()
		m.usesEverything(m.path(".local/bin"))
		installer.run("uv", "tool", "install", "--reinstall", wheel).ok()
		m.run(m.hookOf("DEFAULT"), "auth", "token", "--profile", "DEFAULT").prints("access_token")
	})
	t.Run("pip", func(t *testing.T) {
		m, installer := newInstaller(t)
		installer.run("python", "-m", "pip", "install", "--prefix", m.path(".local"), wheel).ok()
		m.usesEverything(m.path(".local/bin"))
	})
	t.Run("a virtualenv that is deleted", func(t *testing.T) {
		m, installer := newInstaller(t)
		installer.run("python", "-m", "venv", "project").ok()
		installer.run(m.path("project/bin/pip"), "install", wheel).ok()
		inside := m.with("PATH=" + m.path("project/bin") + ":" + m.Tools)
		inside.login().says("a Python environment that may be deleted")
		inside.run(dbx, "setup", "git", gitServer).ok().says("install them permanently")
		m.kubeconfig(sandbox.ClusterHost)
		inside.run(kubeDBX, "setup").ok().says("install them permanently")
		must(t, os.RemoveAll(m.path("project")))
		m.with("PATH="+m.Tools).withPython("sdk").run("python", "clients/recipes/python_sdk.py").prints(sandbox.Member)
	})
	t.Run("uvx", func(t *testing.T) {
		m, installer := newInstaller(t)
		installer.startWith(m.Person(t.Context()), "uvx", "--from", wheel, dbx, "login", m.box.Main.URL()).wait().ok().says("may be deleted")
		installer.run("uv", "cache", "clean").ok()
		m.with("PATH="+m.Tools).withPython("sdk").run("python", "clients/recipes/python_sdk.py").prints(sandbox.Member)
	})
}
