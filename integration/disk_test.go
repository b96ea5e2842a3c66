package integration

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

const nobody = 65534

// unprivileged runs programs as a user whom file modes bind, as they do not bind root.
func (m *machine) unprivileged() *machine {
	m.t.Helper()
	if os.Geteuid() != 0 {
		return m
	}
	m.need("chown").run("chown", "-hR", "65534:65534", filepath.Dir(m.Home)).ok()
	changed := *m
	changed.user = &syscall.Credential{Uid: nobody, Gid: nobody}
	return &changed
}

func TestAnUnwritableDiskSpendsNoRefreshToken(t *testing.T) {
	t.Parallel()
	// Each script runs a command on a disk that takes nothing.
	for name, script := range map[string]string{
		"full":      `ulimit -f 0; exec "$@"`,
		"read-only": `chmod -R a-w "$HOME"; "$@"; code=$?; chmod -R u+w "$HOME"; exit $code`,
	} {
		t.Run(name, func(t *testing.T) {
			m := newMachine(t).need("chmod").unprivileged()
			spoiled := func(args ...string) result { return m.run("sh", append([]string{"-c", script, "sh", dbx}, args...)...) }
			m.login()
			m.loginAsPrincipal(m.box.Main.URL(), "-p", "robot")
			pat := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member})
			m.stdin(pat.Value).run(dbx, "login", "--host", m.box.Main.URL(), "-p", "pat", "--with-token").ok()
			m.age(time.Hour)
			before := m.files()

			spoiled("token", "-p", "pat").quietly().prints(pat.Value)
			spoiled("token", "-p", "robot").says("not cached").prints("eyJ")
			m.box.ForgetRequests()
			spoiled("token").fails(1, "was not renewed", "could not be saved")
			lacks(t, spoiled("login", "--host", m.box.Other.URL()).fails(1).stderr, "/authorize")
			spoiled("setup", gitServer).fails(1)
			m.requests("/v1/", 0)
			after := m.files()
			maps.DeleteFunc(after, func(name, content string) bool { return before[name] == content })
			equal(t, "files changed", len(after), 0)
			m.claims(m.token())
		})
	}
}

func TestNoHomeStillGivesTokens(t *testing.T) {
	m := newMachine(t)
	for _, home := range []string{"HOME", "HOME=/dev/null"} {
		homeless := m.with(home)
		homeless.with("DATABRICKS_HOST="+m.box.Main.URL(), "DATABRICKS_TOKEN=dapi1").run(dbx, "token").quietly().prints("dapi1")
		m.claims(homeless.asPrincipal().gitPassword(m.box.Main.Host))
		m.claims(homeless.asPrincipal().dockerSecret(m.box.Main.Host))
	}
	m.with("HOME").run(dbx, "login", "--host", m.box.Main.URL()).fails(2, "HOME")
	equal(t, "files", len(m.files()), 0)
}

func TestASymlinkedConfigStaysASymlink(t *testing.T) {
	m := newMachine(t)
	files := map[string]string{".databrickscfg": "", ".gitconfig": "", ".docker/config.json": "{}", ".kube/config": m.box.Kubeconfig("work", sandbox.ClusterHost)}
	for name, content := range files {
		target := m.write("dotfiles/"+name, content)
		must(t, os.Chmod(target, 0o640))
		must(t, os.MkdirAll(filepath.Dir(m.path(name)), 0o700))
		must(t, os.Symlink(target, m.path(name)))
	}
	m.login()
	m.run(dbx, "setup", gitServer).ok()
	m.run(kubeDBX, "setup").ok()
	m.run(dockerDBX, "setup").ok()
	for name, content := range files {
		target, err := os.Readlink(m.path(name))
		must(t, err)
		info, err := os.Stat(target)
		must(t, err)
		equal(t, "mode of "+name, info.Mode().Perm(), 0o640)
		equal(t, name+" changed", m.read("dotfiles/"+name) != content, true)
	}
}

func TestAStoreThatOthersControlIsRefused(t *testing.T) {
	m := newMachine(t).unprivileged()
	m.login()
	for _, folder := range []string{"", "/logins"} {
		must(t, os.Chmod(m.path(".config/dbx-credential"+folder), 0o770))
		m.run(dbx, "token").fails(2, "chmod")
		must(t, os.Chmod(m.path(".config/dbx-credential"+folder), 0o700))
	}
	cached := m.token()
	must(t, os.Chmod(m.path(".cache/dbx-credential/tokens"), 0o777))
	lacks(t, m.run(dbx, "token").says("chmod").stdout, cached)
	m.with("DBX_HOME=/usr").run(dbx, "login").fails(2, "another user")
}

func TestADamagedRecordIsAMissThatLoginFixes(t *testing.T) {
	m := newMachine(t)
	for folder, code := range map[string]int{"tokens": 0, "logins": 4, "secrets": 4} {
		for _, damage := range []string{"", `{"version":1,"da`, "\x00\x00\x00", `{"version":1,"data":[]}`} {
			m.login()
			if folder == "secrets" {
				m.age(time.Hour)
			}
			for _, path := range m.stored(folder) {
				must(t, os.WriteFile(path, []byte(damage), 0o600))
			}
			m.run(dbx, "token").exits(code, "damaged")
		}
	}
	m.login()
	m.run(dbx, "token", "--force-refresh").quietly()
}

func TestANewerRecordIsLeftUntouched(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.run(dbx, "setup", gitServer).ok()
	const newer = `{"version":99,"data":"of the future"}`
	records := m.stored("*")
	for _, path := range records {
		must(t, os.WriteFile(path, []byte(newer), 0o600))
	}
	m.run(dbx, "token").fails(1, "newer")
	m.run(dbx, "login").fails(1, "newer")
	m.run(dbx, "setup", gitServer, "--remove").fails(1, "newer")
	m.run(dbx, "logout", "--all")
	for _, path := range records {
		equal(t, path, m.read(strings.TrimPrefix(path, m.Home)), newer)
	}
}
