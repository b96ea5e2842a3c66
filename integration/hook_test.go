package integration

import (
	"fmt"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestAnMCPClientOutlivesItsToken(t *testing.T) {
	m := newMachine(t).withNode()
	workspace, err := m.box.AddLoopbackWorkspace()
	must(t, err)
	m.box.SetLifetime(5 * time.Second)
	m.login("--host", workspace.URL(), "-p", "dev")
	m.withMounts(":", "sh", "-c", ":").ok()
	// With no XDG_RUNTIME_DIR, the helper would find the real user's folder under /run.
	client := m.prepare("unshare", "-rm", "sh", "-ec", `mount -t tmpfs none /run; exec "$@"`, "sh",
		"node", "clients/mcp.js", workspace.URL()+sandbox.MCPPath, dbx+" token -p dev --format headers-json --no-prompt --timeout 8s")
	client.Stdin = nil
	again, err := client.StdinPipe()
	must(t, err)
	client.begin().awaitStdout(sandbox.Member)
	time.Sleep(6 * time.Second)
	fmt.Fprintln(again)
	must(t, again.Close())
	client.wait().prints(sandbox.Member + "\nrefused\n" + sandbox.Member + "\n")
}

func TestHeadersJSONIsOneFlatObject(t *testing.T) {
	m := newMachine(t)
	m.login("--host", sandbox.UnifiedHost, "--account-id", sandbox.AccountID, "--workspace-id", m.box.Main.ID)
	equal(t, "the headers", m.run(dbx, "token", "--format", "headers-json").quietly().stdout,
		`{"Authorization":"Bearer `+m.token()+`","X-Databricks-Workspace-Id":"`+m.box.Main.ID+`"}`+"\n")
}

func TestAHooksFlagsKeepPromptsAway(t *testing.T) {
	m := newMachine(t)
	m.config("[dev]", "host = "+m.box.Main.URL())
	for _, flags := range [][]string{{"--no-prompt"}, {"--timeout", "20"}} {
		neverPrompted(t, m.atTerminal(dbx, append([]string{"token", "-p", "dev"}, flags...)...).ends().exits(4))
		neverPrompted(t, m.atTerminal(kubeDBX, append([]string{"get-token", "-p", "dev"}, flags...)...).ends().exits(4))
	}
	m.run(dbx, "token", "--timeout", "soon").fails(2, "45s")
}

func TestATimeoutAnswersAndTheRefreshIsStillSaved(t *testing.T) {
	m := newMachine(t).withGnomeKeyring()
	m = m.with("DBX_HOME=" + m.path("store"))
	m.login()
	// Each case holds the server's reply until the caller has gone.
	for _, leave := range []func(*process){
		func(caller *process) { caller.wait().fails(3, "no answer within 3s") },
		func(caller *process) {
			must(t, syscall.Kill(-caller.Process.Pid, syscall.SIGKILL))
			caller.wait()
		},
	} {
		m.age(time.Hour)
		m.box.ForgetRequests()
		rotated, release := m.holding(true)
		caller := m.start(dbx, "token", "--timeout", "3s")
		<-rotated
		leave(caller)
		release()
		m.claims(m.token())
		m.requests("/v1/token", 1)
		m.box.Intercept(nil)
		m.token("--force-refresh", "--timeout", "1m")
	}

	valid := m.token()
	m.age(57 * time.Minute)
	_, release := m.holding(true)
	m.run(dbx, "token", "--timeout", "3s").says("still valid").prints(valid)
	m.run(dbx, "token", "--timeout", "1s", "--min-ttl", "20m").fails(3)
	release()
	lacks(t, m.token(), valid)
}

func TestATimeoutOutrunsASilentKeyringAndKeepsTheIdentity(t *testing.T) {
	m := newMachine(t).withGnomeKeyring()
	m.loginWithPAT(sandbox.PAT{})
	m.loginAsPrincipal(m.box.Other.URL(), "-p", "robot")
	silent, _ := m.silentBus()
	silent.run(dbx, "token", "--timeout", "1s").fails(3, "no answer within 1s")

	m.run(dockerDBX, "setup", "bound.sandbox.test", "-p", "robot", "--group-id", sandbox.Analysts).ok()
	for _, renewed := range []result{
		m.stdin("bound.sandbox.test").run(dockerDBX, "get", "--timeout", "1m"),
		m.run(dbx, "token", "--host", m.box.Other.URL()+"?aid="+sandbox.Analysts, "--timeout", "1m", "--force-refresh"),
	} {
		claims := m.claims(regexp.MustCompile(`eyJ[\w.-]+`).FindString(renewed.quietly().stdout))
		equal(t, "the identity", strings.Join([]string{claims.Issuer, claims.Subject, claims.Group}, " "), m.box.Other.Issuer()+" "+sandbox.ClientID+" "+sandbox.Analysts)
	}
}

func TestATimeoutOfExecDoesNotCutALaterRefresh(t *testing.T) {
	m := newMachine(t)
	m.login()
	child := m.start(dbx, "exec", "--timeout", "2s", "--", "sh", "-c", `echo "$DATABRICKS_METADATA_SERVICE_URL"; exec sleep 3600`)
	child.awaitStdout("\n")
	m.age(time.Hour)
	_, release := m.holding(true)
	time.AfterFunc(3*time.Second, release)
	_, token := m.askService(strings.TrimSpace(child.stdout.String()), "1", m.box.Main.URL())
	m.claims(token)
	must(t, child.Process.Signal(syscall.SIGTERM))
	child.wait()
	m.token("--force-refresh")
}
