package integration

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// Every command runs under strace with --debug, once against a sound server and once against one
// that quotes each request back.
func TestPlantedSecretsShowNowhere(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().need("strace").with("DBX_TOKEN_CACHE=keyring")
	main, azure := m.box.Main.URL(), m.box.Azure[0].URL()
	pat, idToken := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Admin}), m.box.IDToken(sandbox.Member, sandbox.AccountID)
	var shown strings.Builder
	watch := func(m *machine, command ...string) {
		traced := append([]string{"-f", "-s", "9999", "-e", "trace=execve", "-o", "../calls", command[0], "--debug"}, command[1:]...)
		ended := m.startWith(m.Person(t.Context()), "strace", traced...).wait()
		contains(t, ended.stderr, command[0]+": ")
		shown.WriteString(ended.stdout + ended.stderr + m.read("../calls"))
	}
	session := func() {
		watch(m.stdin(pat.Value), dbx, "login", "--host", main, "-p", "pat", "--with-token")
		watch(m.stdin(sandbox.ClientSecret), dbx, "login", "--host", main, "-p", "robot", "--client-id", sandbox.ClientID, "--with-secret")
		watch(m.stdin(sandbox.EntraSecret), dbx, "login", "--host", azure, "-p", "entra", "--azure-client-id", sandbox.EntraApp, "--with-secret")
		watch(m, dbx, "login", "--host", main, "-p", "person")
		for _, profile := range []string{"pat", "robot", "entra", "person"} {
			watch(m, dbx, "status", "--check", "-p", profile)
			watch(m, dbx, "exec", "-p", profile, "--", "env")
		}
		watch(m.with("DATABRICKS_OIDC_TOKEN="+idToken), dbx, "status", "--check", "--json", "--host", m.box.Other.URL())
		watch(m.asPrincipal(), dbx, "doctor")
		watch(m.asPrincipal(), dockerDBX, "setup")
		watch(m, dbx, "pat", "list", "-p", "pat")
	}
	session()
	watch(m, dbx, "pat", "rotate", "-p", "pat", "--yes")
	watch(m, dbx, "admin", "secret", "create", "deploy", "-p", "pat", "--save", "made")
	secrets := append(m.box.Secrets(sandbox.ClientID), pat.Value, m.box.Main.PATs()[0].Value, sandbox.EntraSecret, idToken, "eyJhbGci", "doau", "dcod")

	m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		_, password, _ := r.BasicAuth()
		if r.Method == http.MethodGet && r.Header.Get("Authorization") == "" {
			next.ServeHTTP(w, r)
			return
		}
		quoted, _ := json.Marshal(r.Header.Get("Authorization") + " " + password + " " + r.PostForm.Encode())
		answering(http.StatusBadRequest, `{"message":`+string(quoted)+`}`)(w, r)
	})
	session()
	contains(t, shown.String(), "[hidden]", "execve(")
	for _, secret := range secrets {
		if before, _, found := strings.Cut(shown.String(), secret); found {
			t.Errorf("a secret follows: %s", before[max(0, len(before)-300):])
		}
	}
	m.noFileHolds(secrets...)
}
