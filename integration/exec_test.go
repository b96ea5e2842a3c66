package integration

import (
	"io"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// askService makes an SDK's request.
func (m *machine) askService(address, version, host string) (status int, token string) {
	m.t.Helper()
	request, err := http.NewRequestWithContext(m.t.Context(), http.MethodGet, address, nil)
	must(m.t, err)
	request.Header.Set("X-Databricks-Metadata-Version", version)
	request.Header.Set("X-Databricks-Host", host)
	response, err := m.box.Transport().RoundTrip(request)
	if err != nil {
		return 0, ""
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(m.t, err)
	return response.StatusCode, decode[struct {
		Token string `json:"access_token"`
	}](m.t, string(body)).Token
}

func TestExecServesAndRenewsForTheChildsLifetime(t *testing.T) {
	m := newMachine(t)
	m.login()
	child := m.start(dbx, "exec", "--", "sh", "-c", `echo "$DATABRICKS_METADATA_SERVICE_URL"; exec sleep 3600`)
	child.awaitStdout("\n")
	address, host := strings.TrimSpace(child.stdout.String()), m.box.Main.URL()
	_, first := m.askService(address, "1", host)
	m.age(time.Hour)
	if _, second := m.askService(address, "1", host+"/"); m.claims(second).ID == m.claims(first).ID {
		t.Error("the token was not renewed")
	}
	for _, wrong := range [][3]string{{address, "2", host}, {address, "1", m.box.Other.URL()}, {address, "1", ""}, {address + "x", "1", host}} {
		if status, token := m.askService(wrong[0], wrong[1], wrong[2]); status/100 != 4 || token != "" {
			t.Errorf("%v got %d", wrong, status)
		}
	}
	must(t, child.Process.Signal(syscall.SIGTERM))
	child.endsBy(syscall.SIGTERM)
	status, _ := m.askService(address, "1", host)
	equal(t, "status after the child's end", status, 0)
}

func TestOurHelpersWorkInsideExec(t *testing.T) {
	m := newMachine(t).need("kubectl").asPrincipal()
	m.joinCluster()
	m.run(dbx, "setup", gitServer).ok()
	m.run(dockerDBX, "setup", sandbox.RegistryHost).ok()
	m.run(dbx, "exec", "--", "git", "clone", m.repository(sandbox.GitHost, "app.git")).ok()
	m.run(dbx, "exec", "--", "kubectl", "auth", "whoami").prints(sandbox.ClientID)
	m.stdin(sandbox.RegistryHost).run(dbx, "exec", "--", dockerDBX, "get").prints(m.token())
	m.run(dbx, "exec", "--", dbx, "status", "--check").prints("metadata-service", sandbox.ClientID)
	m.with("DATABRICKS_CLIENT_ID", "DATABRICKS_CLIENT_SECRET", "DATABRICKS_METADATA_SERVICE_URL=https://"+sandbox.StrangerHost+"/x").
		run(dbx, "token").fails(2, "localhost or 127.0.0.1")
}

func TestExecPassesStreamsSignalsAndTheExitCode(t *testing.T) {
	m := newMachine(t).asPrincipal()
	equal(t, "stdout", m.stdin("in").run(dbx, "exec", "sh", "-c", "cat; echo err >&2; exit 7").exits(7, "err").stdout, "in")
	m.run(dbx, "exec", "--", "no-such-program").fails(127, "no-such-program")
	m.run(dbx, "exec", "--").fails(2)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGUSR1} {
		child := m.start(dbx, "exec", "--", "sh", "-c", `trap 'exit 9' INT TERM HUP USR1; echo ready; while :; do sleep 0.05; done`)
		child.awaitStdout("ready")
		must(t, child.Process.Signal(signal))
		child.wait().exits(9)
	}
	tty := m.atTerminal(dbx, "exec", "--", "sh", "-c", `trap 'echo interrupted >&2' INT; [ -t 0 ] && echo ready >&2; read -r a; read -r a; echo "$a"`)
	ended := tty.sees("ready").press(ctrlC).sees("interrupted").press("typed", enter).ends().prints("typed")
	equal(t, "interrupts", strings.Count(ended.stderr, "interrupted"), 1)
}

func TestASlowRenewalUnderExecOutlivesItsAsker(t *testing.T) {
	m := newMachine(t).asPrincipal()
	child := m.start(dbx, "exec", "--", "sh", "-c", `echo "$DATABRICKS_METADATA_SERVICE_URL"; exec sleep 3600`)
	child.awaitStdout("\n")
	address, host, first := strings.TrimSpace(child.stdout.String()), m.box.Main.URL(), m.token()
	m.age(57 * time.Minute)
	m.box.ForgetRequests()
	_, release := m.holding(false)
	// The first asker hangs up.
	m.need("curl").run("curl", "-m", "1", "--noproxy", "*", "-H", "X-Databricks-Metadata-Version: 1", "-H", "X-Databricks-Host: "+host, address).exits(28)
	_, meanwhile := m.askService(address, "1", host)
	equal(t, "the token meanwhile", meanwhile, first)
	release()
	await(t, func() bool { _, now := m.askService(address, "1", host); return now != first }, func() string { return "the new token" })
	m.requests("/v1/token", 1)

	m.askService(address, "1", m.box.Other.URL())
	must(t, child.Process.Signal(syscall.SIGTERM))
	child.wait().exits(-1, "refused the command's request", m.box.Other.Host)
}
