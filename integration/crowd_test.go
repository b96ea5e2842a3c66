package integration

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

const crowdSize = 256

// crowd starts callers of all three programs, and returns a wait for their results.
func (m *machine) crowd() (wait func() []result) {
	m.t.Helper()
	var callers []*process
	for i := range crowdSize {
		switch i % 3 {
		case 0:
			callers = append(callers, m.stdin(gitRequest(m.box.Main.Host)).start(dbx, "get"))
		case 1:
			callers = append(callers, m.start(kubeDBX, "get-token"))
		default:
			callers = append(callers, m.stdin(m.box.Main.Host).start(dockerDBX, "get"))
		}
	}
	return func() (results []result) {
		for _, caller := range callers {
			results = append(results, caller.wait())
		}
		return results
	}
}

// holding keeps every token request waiting, before the server acts or after, until release.
func (m *machine) holding(afterActing bool) (arrived chan struct{}, release func()) {
	arrived, released := make(chan struct{}, 10*crowdSize), make(chan struct{})
	m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if !strings.HasSuffix(r.URL.Path, "/v1/token") {
			next.ServeHTTP(w, r)
			return
		}
		if afterActing {
			next.ServeHTTP(w, r) // The reply stays in the buffer until we return.
		}
		arrived <- struct{}{}
		select {
		case <-released:
			if !afterActing {
				next.ServeHTTP(w, r)
			}
		case <-r.Context().Done():
			reset(w, r)
		}
	})
	return arrived, func() { close(released) }
}

func TestACrowdIsServedByOneRenewal(t *testing.T) {
	for name, login := range everyLogin() {
		if name == "saved PAT" {
			continue // It is never renewed.
		}
		t.Run(name, func(t *testing.T) {
			m := login(newSerialMachine(t)).with("DBX_TIMEOUT=2m")
			m.token()
			m.age(2 * time.Hour)
			m.box.ForgetRequests()
			_, release := m.holding(false)
			wait := m.crowd()
			release()
			results, token := wait(), m.token()
			for _, served := range results {
				served.quietly().prints(token)
			}
			m.requests("", 1)
			m.token("--force-refresh")
		})
	}
}

func TestACrowdSharesOneBrowserLogin(t *testing.T) {
	m := newSerialMachine(t)
	m.config("[DEFAULT]", "host = "+m.box.Main.URL(), "auth_type = databricks-cli")
	m.write("git", gitRequest(m.box.Main.Host))
	m.write("docker", m.box.Main.Host)
	tty := m.atTerminal("sh", "-c", `i=0; while [ $((i += 1)) -le 86 ]; do
		`+dbx+` get <git >answer-git-$i & `+kubeDBX+` get-token >answer-kubectl-$i & `+dockerDBX+` get <docker >answer-docker-$i &
	done; echo started >&2; wait`)
	tty.screen.await(t, "started")
	screen := m.acceptsBrowserLogin(tty).ends().ok().stderr
	equal(t, "prompts", strings.Count(screen, "needs a login"), 1)
	token, served := m.token(), 0
	for name, content := range m.files() {
		if strings.HasPrefix(name, "answer-") && strings.Contains(content, token) {
			served++
		}
	}
	equal(t, "callers served", served, 3*86)
	m.requests("/v1/token", 1)
}

// One after another, these callers would take over ten minutes, and count as hung.
func TestACrowdFacingADeadServerEndsTogether(t *testing.T) {
	m := newSerialMachine(t)
	m.login()
	m.age(2 * time.Hour)
	m.holding(false)
	for _, failed := range m.with("DBX_TIMEOUT=3s").crowd()() {
		contains(t, failed.stdout+failed.stderr, "did not answer in time")
	}
	m.box.Intercept(nil)
	equal(t, "user afterwards", m.claims(m.token()).Subject, sandbox.Member)
}
