package sandbox

import (
	"net/http"
	"strings"
)

// The groups whose role everyone may take, and Databricks' front door.
const (
	Analysts  = "7001"
	Auditors  = "7002"
	FrontDoor = "login.databricks.com"
)

func roleNames() map[string]string {
	return map[string]string{Analysts: "analysts", Auditors: "auditors"}
}

func describeCaller(w http.ResponseWriter, c call) {
	switch group := unverified(bearer(c.Request)).Group; {
	case group != "":
		reply(w, object{"group": object{"group_id": group, "group_name": roleNames()[group]}})
	case c.caller.isService:
		reply(w, object{"service_principal": object{"application_id": c.caller.name}})
	default:
		reply(w, object{"user": object{"username": c.caller.name}})
	}
}

// Pick sets the host that the person chooses at the front door. It is Main at first.
func (s *Sandbox) Pick(host string) { s.changeOAuth(func(o *oauthState) { o.picked = host }) }

func (s *Sandbox) addFrontDoor() {
	s.oauth.picked = s.Main.Host
	s.hosts[FrontDoor] = s.locked(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		query, ok := strings.CutPrefix(r.Form.Get("destination_url"), "/oidc/v1/authorize?")
		switch {
		case !ok || r.URL.Path != "/":
			http.NotFound(w, r)
		case r.Form.Get("target") == "ACCOUNT":
			http.Redirect(w, r, "https://"+AccountHost+"/oidc/accounts/"+AccountID+"/v1/authorize?"+query, http.StatusFound)
		default:
			http.Redirect(w, r, "https://"+s.oauth.picked+"/oidc/v1/authorize?"+query, http.StatusFound)
		}
	}))
}
