package sandbox

import (
	"io"
	"net/http"
	"strings"
)

// network is who may reach the hosts of Databricks.
type network int

// The networks.
const (
	Open network = iota
	// AccessList turns this machine's address away from every route.
	AccessList
	// PrivateLink sends every request from outside to the login page.
	PrivateLink
)

// Restrict puts every workspace and account console behind a network rule.
func (s *Sandbox) Restrict(rule network) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.network = rule
}

// Unentitle leaves a user or a principal as an assignment to a workspace does: with no entitlement.
func (s *Sandbox) Unentitle(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.named(name).unentitled = true
}

// MakeAccountAdmin lets a user or a principal call the account's API.
func (s *Sandbox) MakeAccountAdmin(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.named(name).accountAdmin = true
}

// frontDoor stands before the routes of a Databricks host.
func (s *Sandbox) frontDoor(next http.Handler) http.Handler {
	return s.locked(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch s.network {
		case AccessList:
			replyWith(w, http.StatusForbidden, object{"error_code": "403", "message": "Source IP address: 203.0.113.7 is blocked by Databricks IP ACL for workspace: " + s.Main.ID})
		case PrivateLink:
			http.Redirect(w, r, "/login.html?error=private-link-validation-error:"+s.Main.ID, http.StatusFound)
		default:
			next.ServeHTTP(w, r)
		}
	}))
}

func (s *Sandbox) refuseDeadToken(w http.ResponseWriter, r *http.Request) {
	switch claims := unverified(bearer(r)); {
	case claims.Tenant != "":
		replyWith(w, http.StatusUnauthorized, object{"error_code": 401, "message": "Token is expired"})
	case strings.HasPrefix(r.URL.Path, "/api/2.0/clusters/"): // One of the old routes.
		w.Header().Set("X-Databricks-Reason-Phrase", "Invalid access token.")
		replyInText(w, http.StatusForbidden, "<html>\n<head><title>Error 403 Invalid access token.</title></head>\n<body><h2>HTTP ERROR 403</h2>\n"+
			"<p>Problem accessing "+r.URL.Path+". Reason:\n<pre>    Invalid access token.</pre></p>\n</body>\n</html>\n")
	default:
		replyWith(w, http.StatusForbidden, object{"error_code": 403, "message": "Invalid access token. [ReqId: " + randomHex(8) + "]"})
	}
}

func replyInText(w http.ResponseWriter, status int, text string) {
	w.WriteHeader(status)
	_, _ = io.WriteString(w, text) // The client may have gone.
}
