package integration

import (
	"bytes"
	"maps"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

var buildLive = sync.OnceValue(func() error {
	return exec.Command("go", "build", "-buildvcs=false", "-o", bin+".live/live", "./live").Run()
})

// everyLoginVisitor visits each login address in an output.
type everyLoginVisitor struct {
	m      *machine
	unread string
}

func (v *everyLoginVisitor) Write(output []byte) (int, error) {
	v.unread += string(output)
	if address := rig.LoginAddress(v.unread); address != "" {
		v.unread = ""
		go func() { _, _, _ = v.m.Visit(v.m.t.Context(), address) }()
	}
	return len(output), nil
}

func (m *machine) startLive(profile string, flags ...string) *process {
	m.t.Helper()
	must(m.t, buildLive())
	return m.startWith(&everyLoginVisitor{m: m}, bin+".live/live", append([]string{"-programs", bin, "-profile", profile}, flags...)...)
}

// withVerdict lists the assumptions of a report that have one.
func withVerdict(report, verdict string) (assumptions []string) {
	for _, line := range regexp.MustCompile(`(?m)^`+verdict+` +(.*)`).FindAllStringSubmatch(report, -1) {
		assumptions = append(assumptions, line[1])
	}
	return assumptions
}

func (m *machine) liveHasLeftNothing(ownSessions []string) {
	m.t.Helper()
	equal(m.t, "tokens left", len(m.box.Main.PATs()), 0)
	equal(m.t, "logins left", strings.Join(m.box.RefreshTokens(), " "), strings.Join(ownSessions, " "))
	homes, _ := filepath.Glob(m.Getenv("TMPDIR") + "/dbx-live*")
	equal(m.t, "temporary homes left", len(homes), 0)
}

func TestLiveChangesNothingByDefault(t *testing.T) {
	m := newMachine(t)
	m.loginAsDev()
	before, sessions := m.files(), m.box.RefreshTokens()
	m.box.ForgetRequests()
	m.startLive("dev").wait().prints("confirmed    Discovery", "it needs CREATE=1")
	for _, request := range m.box.Requests("") {
		equal(t, "the method for "+request.Path, request.Method, http.MethodGet)
	}
	equal(t, "the config file", m.read(".databrickscfg"), before[".databrickscfg"])
	m.liveHasLeftNothing(sessions)
}

func TestTheSandboxConfirmsEveryLiveCheckForSomeProfile(t *testing.T) {
	m := newMachine(t)
	m.box.OfferRevocation()
	m.box.SignIn(sandbox.Admin)
	m.login("--host", m.box.Main.URL(), "-p", "boss")
	m.run(dbx, "admin", "secret", "create", "deploy", "--scopes", "sql", "-p", "boss").ok()
	m.login("--host", sandbox.UnifiedHost, "--account-id", sandbox.AccountID, "--workspace-id", m.box.Main.ID, "-p", "unified")
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "robot")
	sessions := m.box.RefreshTokens()

	reports := m.startLive("boss", "-create").wait().says("No token of the checks is left", "login is removed").stdout
	first := reports
	reports += m.startLive("unified").wait().ok().stdout + m.startLive("robot").wait().ok().stdout
	for _, assumption := range withVerdict(first, "not checked") {
		if !slices.Contains(withVerdict(reports, "confirmed"), assumption) {
			t.Errorf("no profile confirms: %s\n%s", assumption, reports)
		}
	}
	lacks(t, reports, sandbox.Admin, sandbox.ClientID, m.box.Main.Host, m.box.Main.ID, "boss", "dapi", "eyJ", "doau")
	equal(t, "tokens left", len(m.box.Main.PATs()), 0)
	equal(t, "logins", strings.Join(slices.Sorted(slices.Values(m.box.RefreshTokens())), " "), strings.Join(slices.Sorted(slices.Values(sessions)), " "))
}

func TestLiveSaysWhichAssumptionsAWorkspaceBreaks(t *testing.T) {
	m := newMachine(t)
	m.loginAsDev()
	m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		answer := httptest.NewRecorder()
		next.ServeHTTP(answer, r)
		if token := r.PostForm.Get("refresh_token"); token != "" {
			m.box.AddSession(token, "")
		}
		reworded := strings.NewReplacer(
			"does not have required scopes", "of "+sandbox.Member+" (member) at "+m.box.Main.Host+" dapi0123 from 10.1.2.3 is too weak",
			`"token_id":"`, `"token_id":"x`,
		)
		if strings.HasSuffix(r.URL.Path, "/token/list") && len(m.box.Main.PATs()) > 0 && m.box.Main.PATs()[0].LastUsed.IsZero() || answer.Code == http.StatusForbidden {
			answer.Body = bytes.NewBufferString(reworded.Replace(answer.Body.String()))
		}
		maps.Copy(w.Header(), answer.Header())
		w.WriteHeader(answer.Code)
		_, _ = w.Write(answer.Body.Bytes())
	})
	report := m.startLive("dev", "-create").wait().exits(1, "differs").stdout
	contains(t, strings.Join(withVerdict(report, "different"), "\n"), "works only once", "SHA-256", "missing scope")
	contains(t, report, "is too weak")
	lacks(t, report, "member", m.box.Main.Host, "dapi", "10.1.2.3")
}

func TestLiveCleansUpWhenItIsInterrupted(t *testing.T) {
	m := newMachine(t)
	m.box.OfferRevocation()
	m.loginAsDev()
	sessions := m.box.RefreshTokens()
	isCreating, mayGoOn := make(chan struct{}), make(chan struct{})
	m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if strings.HasSuffix(r.URL.Path, "/token/create") {
			close(isCreating)
			<-mayGoOn
		}
		next.ServeHTTP(w, r)
	})
	live := m.startLive("dev", "-create")
	<-isCreating
	must(t, syscall.Kill(-live.Process.Pid, syscall.SIGINT))
	time.Sleep(200 * time.Millisecond)
	close(mayGoOn)
	contains(t, live.wait().exits(1).stdout, "the run was interrupted")
	m.liveHasLeftNothing(sessions)
}
