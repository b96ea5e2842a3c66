package main

import (
	"fmt"
	"net/http"
	"strings"
)

// newWorkspace is just enough of one for the scripts. A test of what the service does belongs in integration/.
//
// It takes any token that begins with dapi-member or dapi-admin, and the secret "right" of the principal "robot".
func newWorkspace() http.Handler {
	mux := http.NewServeMux()
	reply := func(w http.ResponseWriter, status int, body string) {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
	mux.HandleFunc("GET /api/2.0/preview/scim/v2/Me", func(w http.ResponseWriter, r *http.Request) {
		for _, user := range []string{"dapi-member", "dapi-admin", "oauth-robot"} {
			if strings.HasPrefix(r.Header.Get("Authorization"), "Bearer "+user) {
				_, name, _ := strings.Cut(user, "-")
				reply(w, http.StatusOK, `{"userName":"`+name+`"}`)
				return
			}
		}
		reply(w, http.StatusForbidden, `{"error_code":403,"message":"Invalid access token."}`)
	})
	mux.HandleFunc("POST /oidc/v1/token", func(w http.ResponseWriter, r *http.Request) {
		if client, secret, _ := r.BasicAuth(); client != "robot" || secret != "right" {
			reply(w, http.StatusUnauthorized, `{"error":"invalid_client"}`)
			return
		}
		reply(w, http.StatusOK, `{"access_token":"oauth-robot","token_type":"Bearer","expires_in":3600}`)
	})
	return mux
}
