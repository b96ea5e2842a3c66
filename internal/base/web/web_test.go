package web

import (
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

func replyOf(t testing.TB, status int, body string, header http.Header) *Reply {
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, "https://host.test/api", nil)
	request.Header.Set("Authorization", "Bearer planted-secret")
	return &Reply{Status: status, Header: header, Body: []byte(body), request: request}
}

func TestEveryFormOfARefusalHasItsCause(t *testing.T) {
	for _, test := range []struct {
		status int
		body   string
		header http.Header
		cause  Cause
		shown  string
	}{
		{403, `{"error_code":403,"message":"Invalid access token. [ReqId: 1]"}`, nil, DeadToken, "403 Forbidden: Invalid access token."},
		{403, "Invalid Token", nil, DeadToken, "Invalid Token"},
		{401, `{"error_code":"401","message":"Token is expired"}`, nil, DeadToken, "expired"},
		{403, "<html><title>Error 403 Invalid access token.</title></html>", nil, DeadToken, "Invalid access token"},
		{403, "<html></html>", http.Header{"X-Databricks-Reason-Phrase": {"Invalid access token."}}, DeadToken, "Invalid access token"},
		{400, "<HTML><PRE> No &lt;id&gt; given</PRE></HTML>", nil, Unknown, "No <id> given"},
		{403, "Source IP address: 1.2.3.4 is blocked by Databricks IP ACL for workspace: 1", nil, AddressBlocked, "VPN"},
		{302, "", http.Header{"Location": {"/login.html?error=private-link-validation-error:1"}}, PrivateLink, "private network"},
		{302, "", http.Header{"Location": {"https://portal.test/in"}}, Redirected, "portal.test/in"},
		{400, "Unable to load OAuth Config", nil, NoWorkspaceID, "workspace_id"},
		{400, "INVALID_STATE: not yet", nil, Unknown, "400 INVALID_STATE: not yet"},
		{500, `{"detail":"REQUEST_LIMIT_EXCEEDED: slow down"}`, nil, Throttled, "try again"},
		{503, `{"error":"invalid_grant"}`, nil, Outage, "try again"},
		{403, `{"message":"This API is disabled for users without the workspace-access entitlement."}`, nil, NoEntitlement, "entitlement"},
		{403, `{"message":"Provided access token does not have required scopes: jobs"}`, nil, MissingScope, "jobs"},
		{403, `{"error":"access_denied","error_description":"Scopes 'all-apis' are not assigned to the client x"}`, nil, ScopeNotAssigned, "all-apis"},
		{404, `{"error_code":"RESOURCE_DOES_NOT_EXIST","message":"tokens tokens does not exist"}`, nil, NoTokensYet, "tokens"},
		{404, "404 page not found", nil, NoRoute, "404"},
		{403, "Forbidden for planted-secret", nil, Unknown, "[hidden]"},
		{403, "<html><title>Blocked by policy</title>", nil, Intercepted, "Blocked by policy"},
		{200, "\ufeff<html><title>Invalid Token</title>", nil, Intercepted, "HTML page"},
	} {
		if err := replyOf(t, test.status, test.body, test.header).Err(); CauseOf(err) != test.cause || !strings.Contains(err.Error(), test.shown) {
			t.Errorf("%d %s: cause %d, want %d: %v", test.status, test.body, CauseOf(err), test.cause, err)
		}
	}
}

func FuzzRefusal(f *testing.F) {
	f.Add(403, `<pre>a &#27; b</pre>`)
	f.Add(400, `{"error":{"code":1,"message":"planted-secret"}}`)
	f.Fuzz(func(t *testing.T, status int, body string) {
		err := replyOf(t, status, body, nil).Err()
		if err == nil && status >= 300 || err != nil && (strings.Contains(err.Error(), "planted-secret") || printable.Lines(err.Error()) != err.Error()) {
			t.Fatalf("%d %q gave %q", status, body, err)
		}
	})
}

func TestAProxyIsReadAsCurlReadsIt(t *testing.T) {
	for setting, want := range map[string]string{
		"proxy:8080":                      "http proxy:8080 ",
		`http://CORP\ann:pw@proxy:8080/`:  `http proxy:8080 CORP\ann:pw`,
		"ann@corp.test:p#/w@d%@[::1]:80":  "http [::1]:80 ann@corp.test:p#/w@d%",
		"HTTPS://ann:p%40w@proxy":         "https proxy ann:p@w",
		"http://ann:planted@proxy:eighty": "",
		"ftp://proxy":                     "",
	} {
		got := ""
		proxy, err := parseProxy(setting, "HTTPS_PROXY")
		if err == nil {
			password, _ := proxy.URL.User.Password()
			got = strings.TrimSuffix(proxy.URL.Scheme+" "+proxy.URL.Host+" "+proxy.URL.User.Username()+":"+password, ":")
		} else if strings.Contains(err.Error(), "planted") {
			t.Errorf("the password is in: %v", err)
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", setting, got, want)
		}
	}
	for list, want := range map[string]bool{"*": true, "x, .corp.test": true, "*.corp.test;x": true, "A.corp.test:443": true, "corp.test:80": false, "orp.test": false, "10.0.0.0/8": false} {
		if isExempt(&url.URL{Host: "a.corp.test"}, list) != want {
			t.Errorf("NO_PROXY=%s does not give %t", list, want)
		}
	}
}

func FuzzProxy(f *testing.F) {
	f.Add(`http://CORP\ann:pw@proxy:8080`)
	f.Fuzz(func(t *testing.T, setting string) {
		if proxy, err := parseProxy(setting, "HTTPS_PROXY"); err == nil && (proxy.URL.Hostname() == "" || strings.ContainsAny(proxy.URL.Host, "@/ ")) {
			t.Fatalf("%q gave the host %q", setting, proxy.URL.Host)
		}
	})
}

type transportFunc func(*http.Request) (*http.Response, error)

func (f transportFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// The clock here is synctest's, so no time passes.
func TestABusyOrSlowServerIsWaitedFor(t *testing.T) {
	for _, test := range []struct {
		status        int
		body          string
		busy, slow    time.Duration
		told, failure string
	}{
		{status: 429, busy: 4 * time.Minute, told: "is busy"},
		{status: 500, body: "REQUEST_LIMIT_EXCEEDED: wait", busy: 4 * time.Minute, told: "is busy"},
		{status: 429, busy: time.Hour, told: "is busy", failure: "429"},
		{slow: 40 * time.Second, told: "still waiting"},
		{slow: time.Hour, told: "still waiting", failure: "has the request"},
	} {
		synctest.Test(t, func(t *testing.T) {
			started, told := time.Now(), make(chan string, 100)
			client := Client{Waiting: func(line string) { told <- line }, Transport: transportFunc(func(r *http.Request) (*http.Response, error) {
				select {
				case <-time.After(test.slow):
				case <-r.Context().Done():
					return nil, r.Context().Err()
				}
				if time.Since(started) < test.busy {
					return &http.Response{StatusCode: test.status, Body: io.NopCloser(strings.NewReader(test.body))}, nil
				}
				return &http.Response{StatusCode: http.StatusOK, Body: http.NoBody}, nil
			})}
			request, _ := NewRequest(t.Context(), http.MethodPost, "https://host.test", nil)
			reply, err := client.Fetch(request, Policy{Creates: true, Until: started.Add(5 * time.Minute), Each: time.Minute})
			if err == nil {
				err = reply.Err()
			}
			if (err != nil) != (test.failure != "") || err != nil && (!strings.Contains(err.Error(), test.failure) || !errors.Is(err, fault.Unreachable)) || !strings.Contains(<-told, test.told) {
				t.Errorf("%+v ended in %v", test, err)
			}
		})
	}
}
