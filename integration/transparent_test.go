package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func (p *process) endsBy(signal syscall.Signal) {
	p.t.Helper()
	ended := p.wait()
	if status, _ := p.ProcessState.Sys().(syscall.WaitStatus); !status.Signaled() || status.Signal() != signal {
		p.t.Fatalf("%s ended with %s, and not by %s:\n%s", p, p.ProcessState, signal, ended.stderr)
	}
}

func TestExecEndsByItsChildsSignal(t *testing.T) {
	m := newMachine(t).asPrincipal()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGKILL, syscall.SIGSEGV, syscall.SIGABRT, syscall.SIGPIPE, syscall.SIGUSR1} {
		child := m.start(dbx, "exec", "--all-profiles", "--", "sh", "-c", fmt.Sprintf("ulimit -c 0; kill -%d $$", signal))
		child.endsBy(signal)
		equal(t, "stderr", child.stderr.String(), "")
	}
	left, _ := filepath.Glob(filepath.Dir(m.Home) + "/dbx-credential-exec-*")
	equal(t, "folders left", len(left), 0)
	for _, signal := range []syscall.Signal{syscall.SIGALRM, syscall.SIGQUIT, syscall.SIGWINCH} {
		child := m.start(dbx, "exec", "--", "sh", "-c", `trap 'exit 9' ALRM QUIT WINCH; echo ready; while :; do sleep 0.05; done`)
		child.awaitStdout("ready")
		must(t, child.Process.Signal(signal))
		child.wait().exits(9)
	}
	m.need("chmod").run("sh", "-c", `echo 'echo plain "$1"' >no-shebang; chmod +x no-shebang`).ok()
	m.run(dbx, "exec", "--", "./no-shebang", "script").prints("plain script")
}

func TestCtrlCUnderExecStopsAShellsLoop(t *testing.T) {
	m := newMachine(t).need("bash").asPrincipal()
	loop := `for t in dev prod; do dbx-credential exec -- sh -c 'echo "in $0" >&2; exec sleep 100' $t; done`
	lacks(t, m.atTerminal("bash", "-c", loop).sees("in dev").press(ctrlC).ends().stderr, "in prod")

	// The same while we are still getting the token.
	m.age(time.Hour)
	asked, _ := m.holding(false)
	tty := m.atTerminal("bash", "-c", loop)
	<-asked
	equal(t, "how the shell ended", tty.press(ctrlC).ends().code, -1)
}

func TestExecServesAPlainTextPATThatIsRotatedMeanwhile(t *testing.T) {
	t.Parallel()
	for _, form := range []string{"--keep=NONE", "--all-profiles"} {
		t.Run(form, func(t *testing.T) {
			m := newMachine(t).need("sed")
			old := m.box.Main.AddPAT(sandbox.PAT{ID: "old", Owner: sandbox.Member}).Value
			m.config("[DEFAULT]", "host = "+m.box.Main.URL(), "token = "+old, "[other]", "host = "+m.box.Main.URL(), "token = unrelated")
			child := m.start(dbx, "exec", form, "--", "sh", "-c",
				`echo "${DATABRICKS_METADATA_SERVICE_URL:-$(sed -n '3s/.* //p' "$DATABRICKS_CONFIG_FILE")}"; exec sleep 3600`)
			child.awaitStdout("\n")
			m.run(dbx, "pat", "rotate", "--yes", "--old-id", "old").ok()
			want := m.token()
			m.run(dbx, "switch", "other").ok()
			_, served := m.askService(strings.TrimSpace(child.stdout.String()), "1", m.box.Main.URL())
			lacks(t, served, old)
			equal(t, "the token", served, want)
			must(t, child.Process.Signal(syscall.SIGTERM))
			child.endsBy(syscall.SIGTERM)
		})
	}
}

func TestALaterRunRemovesThePasswordOfAKilledExec(t *testing.T) {
	m := newMachine(t)
	m.login()
	start := func() (*process, string) {
		child := m.start(dbx, "exec", "--postgres", "shop", "--", "sh", "-c", `echo "$PGPASSFILE"; exec sleep 3600`)
		child.awaitStdout("\n")
		return child, strings.TrimSpace(child.stdout.String())
	}
	running, kept := start()
	killed, abandoned := start()
	must(t, killed.Process.Kill())
	killed.endsBy(syscall.SIGKILL)
	m.run(dbx, "logout", "--all").ok()
	if _, err := os.Stat(abandoned); err == nil {
		t.Error("the password file is still there")
	}
	passwords, err := os.ReadFile(kept)
	must(t, err)
	contains(t, string(passwords), sandbox.PooledHost+":5432:", sandbox.ReadOnlyHost+":5432:")
	must(t, running.Process.Signal(syscall.SIGTERM))
	running.endsBy(syscall.SIGTERM)
}

func TestAllProfilesKeepsEveryNameAndIsSilentUntilOneFails(t *testing.T) {
	m := newMachine(t).withPython("sdk")
	m.config("[good]", "host = "+m.box.Main.URL(), "token = "+m.pat(m.box.Main, sandbox.Member), "http_timeout_seconds = 7",
		"[hostless]", "cluster_id = c-1", "[broken]", "host = "+m.box.Main.URL(), "token = <paste>", "[__settings__]", "default_profile = good", "auth_storage = secure")
	all := []string{"exec", "--all-profiles", "--"}
	m.run(dbx, append(all, "sh", "-c", `cat "$DATABRICKS_CONFIG_FILE"`)...).quietly().
		prints("[good]", "http_timeout_seconds = 7", "[hostless]", "cluster_id = c-1", "[broken]", "default_profile = good", "auth_storage = secure")
	m.run(dbx, append(all, "python", "clients/recipes/python_sdk.py")...).quietly().prints(sandbox.Member)
	m.with("DATABRICKS_CONFIG_PROFILE=broken").run(dbx, append(all, "python", "clients/recipes/python_sdk.py")...).exits(1, "placeholder")
	m.with("DATABRICKS_CONFIG_PROFILE=typo").run(dbx, append(all, "env")...).quietly().prints("DATABRICKS_CONFIG_PROFILE=typo")
	m.asPrincipal().run(dbx, append(all, "python", "clients/recipes/python_sdk.py")...).says("one more profile, dbx-environment").prints(sandbox.ClientID)
	m.need("chmod").run(dbx, append(all, "sh", "-c", `chmod 600 "$DATABRICKS_CONFIG_FILE"; echo '[new]' >>"$DATABRICKS_CONFIG_FILE"`)...).fails(1, "not saved")
}
