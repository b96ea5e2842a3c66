package integration

import (
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestASignalInMidRefreshStillSavesTheLogin(t *testing.T) {
	m := newMachine(t).withGnomeKeyring()
	m.login()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		rotated, release := m.holding(true)
		refresh := m.start(dbx, "token", "--force-refresh")
		<-rotated
		must(t, syscall.Kill(-refresh.Process.Pid, signal))
		refresh.stderr.await(t, "finishing the renewal")
		release()
		refresh.wait()
		m.box.Intercept(nil)
		m.token("--force-refresh")
	}
}

func TestAKillAfterTheServersRotationEndsInLoginNeeded(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.age(time.Hour)
	rotated, _ := m.holding(true)
	refresh := m.start(dbx, "token")
	<-rotated
	must(t, refresh.Process.Kill())
	refresh.wait()
	m.box.Intercept(nil)
	m.run(dbx, "token").fails(4, "dbx-credential login")
}

const killsEach = 105

// killRepeatedly kills what start starts, at seeded moments within its own running time, until
// killsEach runs have died. After every run the store must be whole and unlocked.
func (m *machine) killRepeatedly(seed uint64, start func(round int) *process, check func()) {
	m.t.Helper()
	random, span := rand.New(rand.NewPCG(seed, 0)), 20*time.Millisecond
	for round, killed := 0, 0; killed < killsEach; round++ {
		victim := start(round)
		timer := time.AfterFunc(time.Duration(random.Float64()*float64(span)), func() { _ = victim.Process.Kill() })
		ended := victim.wait()
		timer.Stop()
		// The span settles where one run in six finishes, so the kills cover all of a run.
		if ended.code == -1 {
			killed, span = killed+1, span+span/25
		} else {
			ended.ok()
			span -= span / 5
		}
		m.storeIsWhole()
		check()
	}
}

func (m *machine) storeIsWhole() {
	m.t.Helper()
	for _, path := range m.stored("*") {
		if data, err := os.ReadFile(path); err != nil || !json.Valid(data) {
			m.t.Fatalf("%s is torn: %q, %v", path, data, err)
		}
	}
	locks, _ := filepath.Glob(m.path(".config/dbx-credential/locks/*.lock"))
	for _, path := range locks {
		lock, err := os.Open(path)
		must(m.t, err)
		// A child that was being started holds a copy until its exec.
		await(m.t, func() bool { return syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) == nil }, func() string { return "the lock " + path })
		must(m.t, syscall.Flock(int(lock.Fd()), syscall.LOCK_UN))
		must(m.t, lock.Close())
	}
}

func TestKillsInARefreshLoseOnlyARotatedToken(t *testing.T) {
	m := newMachine(t)
	m.login()
	var before []string
	m.killRepeatedly(1, func(int) *process {
		before = m.box.RefreshTokens()
		return m.start(dbx, "token", "--force-refresh")
	}, func() {
		next := m.run(dbx, "token", "--force-refresh")
		if next.code == 0 {
			return
		}
		next.fails(4, "dbx-credential login")
		if slices.Equal(before, m.box.RefreshTokens()) {
			t.Fatal("the login was lost although the server had not rotated it")
		}
		m.box.EndSessions()
		m.login()
	})
}

func TestKillsInALoginLeaveAWorkingProfile(t *testing.T) {
	m := newMachine(t)
	const theirs = "# mine\n[other]\nhost = other.cloud.databricks.com\n"
	m.write(".databrickscfg", theirs)
	pat := m.loginWithPAT(sandbox.PAT{})
	m.killRepeatedly(2, func(round int) *process {
		if round%2 == 0 {
			return m.stdin(sandbox.ClientSecret).start(dbx, "login", "--client-id", sandbox.ClientID, "--with-secret")
		}
		return m.stdin(pat.Value).start(dbx, "login", "--with-token")
	}, func() {
		contains(t, m.read(".databrickscfg"), theirs)
		m.run(dbx, "status", "--check").quietly()
	})
}

func TestKillsInASetupLeaveTheOldFileOrTheNew(t *testing.T) {
	t.Parallel()
	for file, setup := range map[string][]string{
		".gitconfig": {dbx, "setup", gitServer}, ".kube/config": {kubeDBX, "setup"}, ".docker/config.json": {dockerDBX, "setup", sandbox.RegistryHost},
	} {
		t.Run(file, func(t *testing.T) {
			m := newMachine(t)
			m.login()
			m.kubeconfig(sandbox.ClusterHost)
			m.write(".gitconfig", "[user]\n\tname = Jo\n")
			m.write(".docker/config.json", `{"credHelpers": {"ghcr.io": "pass"}}`)
			without := m.read(file)
			m.run(setup[0], setup[1:]...).ok()
			with := m.read(file)
			m.killRepeatedly(3, func(int) *process {
				if m.read(file) == with {
					return m.start(setup[0], append(setup[1:], "--remove")...)
				}
				return m.start(setup[0], setup[1:]...)
			}, func() {
				if now := m.read(file); now != with && now != without {
					t.Fatalf("the file is torn:\n%s", now)
				}
			})
		})
	}
}

func TestParallelEditsAreAllKept(t *testing.T) {
	m := newMachine(t)
	m.login()
	names := strings.Fields("a b c d e f g h")
	var editors []*process
	for _, name := range names {
		editors = append(editors, m.start(dbx, "setup", name+".sandbox.test"), m.start(dockerDBX, "setup", name+".sandbox.test"),
			m.stdin(sandbox.ClientSecret).start(dbx, "login", "--host", m.box.Main.URL(), "-p", name, "--client-id", sandbox.ClientID, "--with-secret"))
	}
	for _, editor := range editors {
		editor.wait().ok()
	}
	for _, name := range names {
		contains(t, m.read(".gitconfig"), "//"+name+".sandbox.test")
		contains(t, m.read(".docker/config.json"), `"`+name+".sandbox.test")
		contains(t, m.read(".databrickscfg"), "["+name+"]")
	}
}

func TestASignalEndsAnOutputThatNobodyReads(t *testing.T) {
	m := newMachine(t).asPrincipal()
	m.failing("/big", -1, answering(http.StatusOK, strings.Repeat("x", 8<<20)))
	call := m.prepare(dbx, "api", "GET", "/big")
	call.Stdout = nil
	unread, err := call.StdoutPipe()
	must(t, err)
	call.begin()
	_, err = unread.Read(make([]byte, 1))
	must(t, err)
	must(t, call.Process.Signal(syscall.SIGTERM))
	call.wait().exits(-1)
}
