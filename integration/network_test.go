package integration

import (
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func stallInBody(w http.ResponseWriter, r *http.Request) {
	_, _ = io.WriteString(w, `{"access_token":`)
	_ = http.NewResponseController(w).Flush()
	<-r.Context().Done()
	reset(w, r)
}

func TestAFailedRenewalNamesItsCauseAndKeepsTheLogin(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		cause string
		code  int
		fault http.HandlerFunc
	}{
		{"429", 3, answering(http.StatusTooManyRequests, "{}", "Retry-After", "120")},
		{"503", 3, answering(http.StatusServiceUnavailable, `{"error":"invalid_grant"}`)},
		{"502", 3, answering(http.StatusBadGateway, "<html>nginx</html>")},
		{"reset the connection", 3, reset},
		{"did not answer in time", 3, stallInBody},
		{"200 with an HTML page", 3, answering(http.StatusOK, "<!DOCTYPE html><title>Sign in</title>")},
		{"Private Link", 3, answering(http.StatusForbidden, "<html>invalid_grant</html>")},
		{"redirect", 3, answering(http.StatusTemporaryRedirect, "", "Location", "https://"+sandbox.StrangerHost+"/token")},
		{"1 MiB", 3, answering(http.StatusOK, strings.Repeat(" ", 2<<20))},
		{"no usable", 3, answering(http.StatusOK, `{"token_type":"Bearer"}`)},
		{"no usable access token", 3, answering(http.StatusOK, `{"access_token":"a\nquit=1","expires_in":3600}`)},
		{"blocked by Databricks IP ACL", 1, answering(http.StatusForbidden, `{"error_code":403,"message":"blocked by Databricks IP ACL"}`)},
	} {
		t.Run(test.cause, func(t *testing.T) {
			m := newMachine(t)
			m.login()
			valid, hurried := m.token(), m.with("DBX_TIMEOUT=3s")
			m.failing("/v1/token", -1, test.fault)
			hurried.run(dbx, "token", "--force-refresh").fails(test.code, test.cause)
			if m.age(57 * time.Minute); test.code == 3 {
				hurried.run(dbx, "token").says("still valid").prints(valid)
			}
			m.requests(sandbox.StrangerHost, 0)
			m.box.Intercept(nil)
			m.claims(m.token("--force-refresh"))
		})
	}
}

func TestAPassingFaultIsRetried(t *testing.T) {
	m := newMachine(t)
	m.login()
	for _, fault := range []http.HandlerFunc{reset, answering(http.StatusInternalServerError, ""), answering(http.StatusTooManyRequests, "", "Retry-After", "0")} {
		m.failing("/v1/token", 2, fault)
		m.run(dbx, "token", "--force-refresh").quietly()
	}
}

func TestABadCertificateOrProxyIsNamed(t *testing.T) {
	m := newMachine(t).asPrincipal()
	for host, cause := range map[string]string{sandbox.ExpiredHost: "clock", sandbox.MisnamedHost: "another name", sandbox.UntrustedHost: "SSL_CERT_FILE"} {
		m.with("DATABRICKS_HOST="+host).run(dbx, "token").fails(3, cause)
	}
	m.with("HTTPS_PROXY=http://jo:proxy-password@127.0.0.1:1", "DBX_TIMEOUT=1s").run(dbx, "token").fails(3, "HTTPS_PROXY")
	m.with("SSL_CERT_FILE="+m.path("missing.pem")).run(dbx, "token").fails(2, "SSL_CERT_FILE")
	m.requests("", 0)
}

func TestAReplyWithNoExpiryTakesTheTokensOwn(t *testing.T) {
	m := newMachine(t).asPrincipal()
	m.box.SetLifetime(20 * time.Minute)
	m.rewritingExpiry("")
	first := m.token()
	m.age(14 * time.Minute)
	equal(t, "token within its life", m.token(), first)
	m.failing("/v1/token", -1, answering(http.StatusOK, `{"access_token":"opaque"}`))
	m.age(2 * time.Minute)
	m.run(dbx, "token").says("no expiry").prints("opaque")
}

func TestAWrongClockServesNoStaleToken(t *testing.T) {
	m := newMachine(t)
	m.login()
	first := m.token()
	m.age(-3 * time.Hour) // The clock was set back.
	if m.token() == first {
		t.Error("a token from the future was served")
	}
	// Only an absolute expiry comes from App Service, so its own clock must be used to read it.
	service := m.with("DATABRICKS_HOST="+m.box.Azure[0].URL(), "ARM_USE_MSI=true", "IDENTITY_ENDPOINT="+m.box.LocalURL+sandbox.AppServicePath, "IDENTITY_HEADER=x")
	m.failing(sandbox.AppServicePath, -1, answering(http.StatusOK, `{"access_token":"opaque","expires_on":"1000003600"}`, "Date", time.Unix(1e9, 0).UTC().Format(http.TimeFormat)))
	if left := time.Until(decode[struct{ Expiry time.Time }](t, service.token("--json")).Expiry); left < 55*time.Minute || left > time.Hour {
		t.Errorf("the token lasts %s", left)
	}
}

func TestARefreshTokenIsSavedFromAReplyThatIsOtherwiseUseless(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.rewritingExpiry(`"expires_in":"soon",`)
	m.run(dbx, "token", "--force-refresh").fails(3, "no usable reply")
	m.box.Intercept(nil)
	m.claims(m.token("--force-refresh"))
}

func (m *machine) rewritingExpiry(field string) {
	m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		recorded := httptest.NewRecorder()
		next.ServeHTTP(recorded, r)
		_, _ = w.Write(regexp.MustCompile(`"expires_in":\d+,`).ReplaceAll(recorded.Body.Bytes(), []byte(field)))
	})
}

func TestAProxyThatOnlyGitKnowsIsUsed(t *testing.T) {
	m := newMachine(t)
	// Were the proxy not found, this name would lead nowhere, and not to a real cloud.
	m.box.Alias("acme.invalid", m.box.Main)
	m.write("company.inc", "[http]\n\tproxy = "+m.box.ProxyURL+"\n")
	m.write(".gitconfig", "[include]\n\tpath = company.inc\n")
	m = m.with("HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy")
	m.stdin(m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member}).Value).run(dbx, "login", "--host", "https://acme.invalid", "--with-token").says(sandbox.Member)
	m.run(dbx, "doctor").prints("through the proxy")
}

// Each call follows one that has left a note of where it found its root.
func TestExactlyTheSystemsRootsAreTrusted(t *testing.T) {
	m := newMachine(t).need("cp").asPrincipal().with("SSL_CERT_FILE")
	withCAAt := func(m *machine, path string) result {
		return m.withMounts("mount -t tmpfs none /etc/ssl/certs; mkdir /etc/ssl/certs/below; cp "+m.box.CAFile+" "+path, dbx, "whoami")
	}
	const note, inFolder = ".config/dbx-credential/notes/roots.json", "/etc/ssl/certs/company.pem"
	for range 2 {
		withCAAt(m, inFolder).prints(sandbox.ClientID)
	}
	contains(t, m.read(note), inFolder)
	withCAAt(m.with("DATABRICKS_HOST=https://"+sandbox.MisnamedHost), inFolder).fails(3, "is for another name")
	withCAAt(m.with("DATABRICKS_HOST=https://"+sandbox.ExpiredHost), inFolder).fails(3, "has expired")
	withCAAt(m.with("SSL_CERT_DIR=/etc/ssl/certs/below"), inFolder).fails(3, "is not trusted")
	withCAAt(m, "removed.pem").fails(3, "is not trusted")

	honest := m.read(note)
	for _, untrusted := range []string{m.box.CAFile, "/etc/ssl/certs/below/company.pem", "/etc/ssl/certs/../../.." + m.box.CAFile} {
		m.write(note, strings.Replace(honest, inFolder, untrusted, 1))
		withCAAt(m, "/etc/ssl/certs/below/company.pem").fails(3, "is not trusted")
	}
	withCAAt(m, "/etc/ssl/certs/renamed.pem").prints(sandbox.ClientID)
}
