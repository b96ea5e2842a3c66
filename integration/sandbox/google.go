package sandbox

import (
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"net/http"
	"strings"
	"time"
)

// Google's service accounts. GoogleRobot is in the workspace, and all callers may impersonate it.
const (
	GoogleRobot    = "robot@acme.iam.gserviceaccount.com"
	GoogleStranger = "stranger@acme.iam.gserviceaccount.com"
	// GcloudToken is the refresh token of a person's gcloud.
	GcloudToken = "1//gcloud-refresh-token"

	googleIssuer, googleTokenURL = "https://accounts.google.com", "https://oauth2.googleapis.com/token"
	cloudPlatform                = "https://www.googleapis.com/auth/cloud-platform"
)

// GoogleKey is GoogleRobot's key file.
func (s *Sandbox) GoogleKey() string {
	der, _ := x509.MarshalPKCS8PrivateKey(s.keys.jwtKey) // An RSA key always encodes.
	file, _ := json.MarshalIndent(object{
		"type": "service_account", "private_key_id": "sandbox", "client_email": GoogleRobot, "token_uri": googleTokenURL,
		"private_key": string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})),
	}, "", "  ")
	return string(file)
}

func (s *Sandbox) googleAccess(subject, scope string) object {
	token := s.keys.sign(Claims{Issuer: googleTokenURL, Subject: subject, Audience: []string{"google"}, Scope: scope}, time.Hour)
	return object{"access_token": token, "token_type": "Bearer", "expires_in": 3599}
}

func (s *Sandbox) googleID(email, audience string) string {
	return s.keys.sign(Claims{Issuer: googleIssuer, Subject: "104729", Email: email, Audience: []string{audience}}, s.lifetime)
}

func (s *Sandbox) addGoogle() {
	s.Google = s.addWorkspace(&Workspace{Host: "8000000000000001.1.gcp.databricks.com", ID: "8000000000000001", cloud: "GCP"}, true)
	s.Custom = s.addWorkspace(&Workspace{Host: "data.sandbox.test", ID: "8000000000000002", cloud: "GCP"}, true)
	robot := s.addIdentity(GoogleRobot, false)
	s.Google.admit(robot)
	s.Custom.admit(robot)

	mux := http.NewServeMux()
	mux.HandleFunc("POST oauth2.googleapis.com/token", s.grantGoogleToken)
	mux.HandleFunc("POST sts.googleapis.com/v1/token", func(w http.ResponseWriter, r *http.Request) {
		claims, valid := s.verify(r.PostForm.Get("subject_token"))
		if !valid || !strings.HasPrefix(r.PostForm.Get("audience"), "//iam.googleapis.com/") || r.PostForm.Get("requested_token_type") == "" ||
			r.PostForm.Get("grant_type") != "urn:ietf:params:oauth:grant-type:token-exchange" {
			oauthError(w, http.StatusBadRequest, "invalid_grant", "The subject token is not valid")
			return
		}
		reply(w, s.googleAccess(claims.Subject, r.PostForm.Get("scope")))
	})
	mux.HandleFunc("POST sts.googleapis.com/v1/oauthtoken", func(w http.ResponseWriter, r *http.Request) {
		if _, secret, _ := r.BasicAuth(); secret == "" || r.PostForm.Get("grant_type") != "refresh_token" || r.PostForm.Get("refresh_token") != GcloudToken {
			oauthError(w, http.StatusBadRequest, "invalid_grant", "The refresh token is not valid")
			return
		}
		reply(w, s.googleAccess(Member, cloudPlatform))
	})
	mux.HandleFunc("POST iamcredentials.googleapis.com/v1/projects/-/serviceAccounts/{call}", s.impersonate)
	for _, host := range []string{"oauth2", "sts", "iamcredentials"} {
		s.hosts[host+".googleapis.com"] = s.locked(mux)
	}
}

func (s *Sandbox) grantGoogleToken(w http.ResponseWriter, r *http.Request) {
	var assertion struct {
		Iss, Aud, Scope string
		Target          string `json:"target_audience"`
	}
	payload, signed := s.keys.payloadOf(r.PostForm.Get("assertion"))
	switch grant := r.PostForm.Get("grant_type"); {
	case grant == "refresh_token" && r.PostForm.Get("refresh_token") == GcloudToken && r.PostForm.Get("client_secret") != "":
		reply(w, s.googleAccess(Member, cloudPlatform))
	case grant != "urn:ietf:params:oauth:grant-type:jwt-bearer" || !signed || json.Unmarshal(payload, &assertion) != nil || assertion.Aud != googleTokenURL:
		oauthError(w, http.StatusBadRequest, "invalid_grant", "Invalid JWT Signature.")
	case (assertion.Target == "") == (assertion.Scope == ""):
		oauthError(w, http.StatusBadRequest, "invalid_scope", "Invalid OAuth scope or ID token audience provided.")
	case assertion.Target != "":
		reply(w, object{"id_token": s.googleID(assertion.Iss, assertion.Target)})
	default:
		reply(w, s.googleAccess(assertion.Iss, assertion.Scope))
	}
}

func (s *Sandbox) impersonate(w http.ResponseWriter, r *http.Request) {
	account, verb, _ := strings.Cut(r.PathValue("call"), ":")
	caller, valid := s.verify(bearer(r))
	if !valid || caller.Issuer != googleTokenURL || !strings.Contains(caller.Scope, cloudPlatform) || account != GoogleRobot {
		replyWith(w, http.StatusForbidden, object{"error": object{"code": 403, "status": "PERMISSION_DENIED",
			"message": "Permission 'iam.serviceAccounts.getOpenIdToken' denied on resource (or it may not exist)."}})
		return
	}
	switch body, ok := readBody[struct {
		Audience     string
		IncludeEmail bool
		Scope        []string
	}](w, r); {
	case !ok:
	case verb == "generateAccessToken" && body.Scope != nil:
		reply(w, object{"accessToken": s.googleAccess(account, strings.Join(body.Scope, " "))["access_token"], "expireTime": time.Now().Add(time.Hour).UTC().Format(time.RFC3339)})
	case verb == "generateIdToken" && body.IncludeEmail:
		reply(w, object{"token": s.googleID(account, body.Audience)})
	default:
		reply(w, object{"token": s.googleID("", body.Audience)})
	}
}

func (s *Sandbox) serveGoogleMachine(mux *http.ServeMux) {
	mux.HandleFunc("GET /computeMetadata/v1/instance/service-accounts/default/token", func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Metadata-Flavor") != "Google" {
			replyInText(w, http.StatusForbidden, "Missing Metadata-Flavor:Google header.")
			return
		}
		reply(w, s.googleAccess("machine", cloudPlatform))
	})
}
