package sandbox

import (
	"crypto/rand"
	"crypto/sha256"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// authority is the OAuth server of a workspace or, with none, of the account.
type authority struct {
	host, prefix string
	workspace    *Workspace
	discoverable bool
}

func (a authority) issuer() string {
	if a.workspace != nil {
		return a.workspace.Issuer()
	}
	return "https://" + a.host + a.prefix
}

// consent is what a person allowed in the browser. A code or a refresh token stands for it.
type consent struct {
	issuer, user, client, scope string
	redirect, challenge, group  string
}

type oauthState struct {
	// user is signed in to the browser; denial, if set, is their answer.
	user, denial string
	// picked is the issuer that they choose at the front door.
	picked        string
	codes         map[string]consent
	refreshTokens map[string]consent
	revocation    bool
}

func newOAuthState() oauthState {
	return oauthState{user: Member, codes: map[string]consent{}, refreshTokens: map[string]consent{}}
}

// SignIn sets who the browser is signed in as. It is Member at first.
func (s *Sandbox) SignIn(user string) { s.changeOAuth(func(o *oauthState) { o.user = user }) }

// Deny ends every browser login with access_denied and this description.
func (s *Sandbox) Deny(description string) {
	s.changeOAuth(func(o *oauthState) { o.denial = description })
}

// EndSessions kills every refresh token.
func (s *Sandbox) EndSessions() { s.changeOAuth(func(o *oauthState) { clear(o.refreshTokens) }) }

// OfferRevocation lists a revocation endpoint in discovery.
func (s *Sandbox) OfferRevocation() { s.changeOAuth(func(o *oauthState) { o.revocation = true }) }

// AddSession makes a refresh token of Member at Main alive, in a group's role unless that is "".
func (s *Sandbox) AddSession(refreshToken, group string) {
	s.changeOAuth(func(o *oauthState) {
		o.refreshTokens[refreshToken] = consent{
			issuer: s.Main.Issuer(), user: Member, client: "databricks-cli", scope: "all-apis offline_access", redirect: "http://localhost:8020", group: group,
		}
	})
}

// RefreshTokens returns those that are alive.
func (s *Sandbox) RefreshTokens() (alive []string) {
	s.changeOAuth(func(o *oauthState) { alive = slices.Collect(maps.Keys(o.refreshTokens)) })
	return alive
}

func (s *Sandbox) changeOAuth(change func(*oauthState)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.oauth)
}

func (s *Sandbox) serveOAuth(mux *http.ServeMux, at authority) {
	s.publishKeys(mux, at.issuer(), at.prefix)
	if at.discoverable {
		mux.HandleFunc("GET "+at.prefix+"/.well-known/oauth-authorization-server", func(w http.ResponseWriter, _ *http.Request) {
			metadata := object{"issuer": at.issuer(), "authorization_endpoint": at.issuer() + "/v1/authorize", "token_endpoint": at.issuer() + "/v1/token"}
			if s.oauth.revocation {
				metadata["revocation_endpoint"] = at.issuer() + "/v1/revoke"
			}
			reply(w, metadata)
		})
	}
	mux.HandleFunc("GET "+at.prefix+"/v1/authorize", func(w http.ResponseWriter, r *http.Request) { s.authorize(w, r, at) })
	mux.HandleFunc("POST "+at.prefix+"/v1/revoke", func(_ http.ResponseWriter, r *http.Request) {
		delete(s.oauth.refreshTokens, r.PostForm.Get("token"))
	})
	mux.HandleFunc("POST "+at.prefix+"/v1/token", func(w http.ResponseWriter, r *http.Request) {
		switch r.PostForm.Get("grant_type") {
		case "authorization_code":
			s.redeemCode(w, r, at)
		case "refresh_token":
			s.refresh(w, r, at)
		case "client_credentials":
			s.clientCredentials(w, r, at)
		case "urn:ietf:params:oauth:grant-type:token-exchange":
			s.exchange(w, r, at)
		default:
			oauthError(w, http.StatusBadRequest, "unsupported_grant_type", "The grant type is not supported")
		}
	})
}

var (
	registeredRedirect = regexp.MustCompile(`^http://localhost:80([23][0-9]|40)$`)
	wellFormedVerifier = regexp.MustCompile(`^[A-Za-z0-9._~-]{43,128}$`)
)

func isKnownScope(scope string) bool {
	known := []string{"all-apis", "offline_access", "sql", "clusters", "jobs", "scim", "authentication"}
	return scope != "" && !slices.ContainsFunc(strings.Split(scope, " "), func(one string) bool { return !slices.Contains(known, one) })
}

func (s *Sandbox) authorize(w http.ResponseWriter, r *http.Request, at authority) {
	given := consent{
		issuer: at.issuer(), user: s.oauth.user, client: r.Form.Get("client_id"), scope: r.Form.Get("scope"),
		redirect: r.Form.Get("redirect_uri"), challenge: r.Form.Get("code_challenge"), group: r.Form.Get("assume_group"),
	}
	if given.client != "databricks-cli" && given.client != CustomApp || !registeredRedirect.MatchString(given.redirect) {
		oauthError(w, http.StatusBadRequest, "invalid_request", "The client or its redirect_uri is not registered")
		return
	}
	answer := url.Values{"state": {r.Form.Get("state")}, "iss": {at.issuer()}}
	switch {
	case r.Form.Get("response_type") != "code" || r.Form.Get("code_challenge_method") != "S256" || len(given.challenge) != 43 || answer.Get("state") == "":
		answer.Set("error", "invalid_request")
	case !isKnownScope(given.scope):
		answer.Set("error", "invalid_scope")
	case s.oauth.denial != "":
		answer.Set("error", "access_denied")
		answer.Set("error_description", s.oauth.denial)
	default:
		answer.Set("code", "dcod"+rand.Text())
		s.oauth.codes[answer.Get("code")] = given
	}
	http.Redirect(w, r, given.redirect+"?"+answer.Encode(), http.StatusFound)
}

func (s *Sandbox) redeemCode(w http.ResponseWriter, r *http.Request, at authority) {
	form := r.PostForm
	given, found := s.oauth.codes[form.Get("code")]
	delete(s.oauth.codes, form.Get("code"))
	digest := sha256.Sum256([]byte(form.Get("code_verifier")))
	switch {
	case !found || given.issuer != at.issuer() || given.client != form.Get("client_id") || given.redirect != form.Get("redirect_uri"):
		oauthError(w, http.StatusBadRequest, "invalid_grant", "Invalid authorization code")
	case !wellFormedVerifier.MatchString(form.Get("code_verifier")) || base64URL.EncodeToString(digest[:]) != given.challenge:
		oauthError(w, http.StatusBadRequest, "invalid_grant", "Invalid code verifier")
	default:
		s.issue(w, at, given)
	}
}

func (s *Sandbox) refresh(w http.ResponseWriter, r *http.Request, at authority) {
	given, found := s.oauth.refreshTokens[r.PostForm.Get("refresh_token")]
	if !found || given.issuer != at.issuer() || given.client != r.PostForm.Get("client_id") {
		oauthError(w, http.StatusBadRequest, "invalid_request", "Refresh token is invalid")
		return
	}
	delete(s.oauth.refreshTokens, r.PostForm.Get("refresh_token"))
	s.issue(w, at, given)
}

func (s *Sandbox) clientCredentials(w http.ResponseWriter, r *http.Request, at authority) {
	id, secret, _ := r.BasicAuth()
	secret, _ = url.QueryUnescape(secret) // RFC 6749, section 2.3.1.
	client := s.named(id)
	if client == nil || client.secret(secret) == nil || at.workspace != nil && !at.workspace.members[client] {
		oauthError(w, http.StatusUnauthorized, "invalid_client", "Client authentication failed")
		return
	}
	for scope := range strings.FieldsSeq(r.PostForm.Get("scope")) {
		if allowed := client.secret(secret).scopes; allowed != nil && !slices.Contains(allowed, scope) {
			oauthError(w, http.StatusForbidden, "access_denied", "Scopes '"+scope+"' are not assigned to the client "+id)
			return
		}
	}
	s.issue(w, at, consent{user: id, client: id, scope: r.PostForm.Get("scope"), group: r.PostForm.Get("assume_group")})
}

func (s *Sandbox) issue(w http.ResponseWriter, at authority, given consent) {
	if !isKnownScope(given.scope) {
		oauthError(w, http.StatusBadRequest, "invalid_scope", "Scope '"+given.scope+"' is not assigned to the client")
		return
	}
	claims := Claims{Issuer: at.issuer(), Subject: given.user, Audience: []string{AccountID}, Scope: given.scope, ClientID: given.client}
	if at.workspace != nil {
		claims.Audience = []string{at.workspace.ID}
	}
	// A server without roles ignores the parameter, as OAuth says of any that it does not know.
	if given.group != "" && at.workspace != nil && at.discoverable {
		if claims.Group = given.group; roleNames()[given.group] == "" {
			oauthError(w, http.StatusForbidden, "access_denied", "The caller may not assume the group "+given.group)
			return
		}
	}
	body := object{"access_token": s.keys.sign(claims, s.lifetime), "token_type": "Bearer", "scope": given.scope, "expires_in": int(s.lifetime.Seconds())}
	if given.redirect != "" && strings.Contains(given.scope, "offline_access") {
		successor := "doau" + rand.Text()
		s.oauth.refreshTokens[successor], body["refresh_token"] = given, successor
	}
	reply(w, body)
}
