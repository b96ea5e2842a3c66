package integration

import (
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

const mePath = "/api/2.0/preview/scim/v2/Me"

// failing answers the first requests whose path has part with fault, as many as times; -1 is all.
func (m *machine) failing(part string, times int32, fault http.HandlerFunc) {
	var seen atomic.Int32
	m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if strings.Contains(r.URL.Path, part) && (times < 0 || seen.Add(1) <= times) {
			fault(w, r)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// answering has a status, a body, and headers as name and value in turn.
func answering(status int, body string, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for i := 0; i < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func reset(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

func TestAPICallsTheWorkspaceAndTheAccount(t *testing.T) {
	m := newMachine(t)
	m.box.SignIn(sandbox.Admin)
	m.login()
	m.login("-p", "account", "--host", sandbox.AccountHost, "--account-id", sandbox.AccountID)
	m.run(dbx, "api", "get", mePath).quietly().prints(sandbox.Admin)
	m.run(dbx, "api", "-p", "account", "GET", "api/2.0/accounts/{account_id}/workspaces").prints(m.box.Other.ID)
	contains(t, m.run(dbx, "api", "GET", "/api/2.0/nothing").exits(1, "404").stdout, "ENDPOINT_NOT_FOUND")

	create := []string{"api", "POST", "/api/2.0/token/create", "--data"}
	m.run(dbx, append(create, `{"comment":"inline"}`)...).ok()
	m.run(dbx, append(create, "@"+m.write("body.json", `{"comment":"file"}`))...).ok()
	m.stdin(`{"comment":"stdin"}`).run(dbx, append(create, "-")...).ok()
	m.run(dbx, append(create, `{"comment":"dry"}`, "--dry-run")...).fails(0, "Dry run")
	m.run(dbx, append(create, `{"comment":`)...).fails(2, "--data")
	equal(t, "tokens made", comments(m.box.Main), "inline file stdin")
}

func TestAPIGoesToTheProfilesHostAlone(t *testing.T) {
	m := newMachine(t).asPrincipal()
	other := m.box.Other
	for _, path := range []string{other.URL() + mePath, "//" + other.Host + mePath, "https://" + m.box.Main.Host + "@" + other.Host + mePath} {
		m.run(dbx, "api", "GET", path).fails(2, "alone")
	}
	for _, path := range []string{"@" + other.Host + mePath, "." + other.Host + mePath, `\\` + other.Host + mePath} {
		m.run(dbx, "api", "GET", path).exits(1, m.box.Main.Host)
	}
	m.failing(mePath, -1, answering(http.StatusTemporaryRedirect, "", "Location", other.URL()+mePath))
	m.run(dbx, "api", "GET", mePath).exits(3, "redirect")
	for _, request := range m.box.Requests("") {
		equal(t, "host", request.Host, m.box.Main.Host)
	}
}

func TestAPIRenewsOnceAfterA401(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.box.Refuse(m.token())
	m.run(dbx, "api", "GET", mePath).prints(sandbox.Member)
	m.box.ForgetRequests()
	m.failing(mePath, -1, answering(http.StatusUnauthorized, "{}"))
	m.run(dbx, "api", "GET", mePath).exits(1, "401")
	m.requests(mePath, 2)
}

func TestAPIStreamsItsBody(t *testing.T) {
	m := newMachine(t).asPrincipal()
	seen, rest := make(chan struct{}), strings.Repeat("x", 3<<20)
	m.failing("/big", -1, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, "first\x1b")
		_ = http.NewResponseController(w).Flush()
		select {
		case <-seen:
			_, _ = io.WriteString(w, rest)
		case <-r.Context().Done():
		}
	})
	call := m.start(dbx, "api", "GET", "/big")
	call.awaitStdout("first")
	close(seen)
	equal(t, "the body is whole", call.wait().ok().stdout == "first\x1b"+rest, true)
}

func TestBusyIsRetriedButAnUnknownCreateIsNot(t *testing.T) {
	m := newMachine(t).asPrincipal()
	m.failing("/token/", 2, answering(http.StatusServiceUnavailable, "{}"))
	m.run(dbx, "pat", "list").ok()
	m.requests("/token/list", 3)
	m.failing("/token/", 2, answering(http.StatusTooManyRequests, "{}", "Retry-After", "1"))
	m.run(dbx, "pat", "create").ok()
	m.requests("/token/create", 3)
	m.failing("/token/", -1, answering(http.StatusTooManyRequests, "{}", "Retry-After", "3600"))
	m.run(dbx, "pat", "list").fails(3, "1h")
	m.requests("/token/list", 1)

	for _, unknown := range []http.HandlerFunc{reset, answering(http.StatusServiceUnavailable, "{}"), answering(http.StatusGatewayTimeout, "")} {
		m.failing("/token/create", 1, unknown)
		m.run(dbx, "pat", "create").fails(3, "may have been created", "pat list")
		m.requests("/token/create", 1)
	}
}
