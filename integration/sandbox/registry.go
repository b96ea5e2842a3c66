package sandbox

import (
	"io"
	"log"
	"net/http"
	"slices"
	"time"

	"github.com/google/go-containerregistry/pkg/registry"
)

// The registries beside Main's Artifact Registry. RegistryHost trusts Main, with any user name.
const (
	RegistryHost = "registry.sandbox.test"
	ACRHost      = "contoso.azurecr.io"
)

func (s *Sandbox) addRegistries() {
	images := func() http.Handler { return registry.New(registry.Logger(log.New(io.Discard, "", 0))) }
	as := func(user string, allows func(Claims) bool) func(*http.Request) bool {
		return func(r *http.Request) bool {
			name, password, _ := r.BasicAuth()
			claims, valid := s.verify(password)
			return name == user && valid && allows(claims)
		}
	}
	s.hosts[RegistryHost] = s.guard(s.Main.accepts, images())
	s.hosts[s.Main.Registry()] = s.guard(as("oauthtoken", func(c Claims) bool { return c.Issuer == s.Main.Issuer() }), images())

	acr := http.NewServeMux()
	acr.Handle("POST /oauth2/exchange", s.locked(http.HandlerFunc(s.exchangeAtACR)))
	acr.Handle("/", s.guard(as("00000000-0000-0000-0000-000000000000", func(c Claims) bool { return slices.Contains(c.Audience, ACRHost) }), images()))
	s.hosts[ACRHost] = acr
}

func (s *Sandbox) exchangeAtACR(w http.ResponseWriter, r *http.Request) {
	form, cloud := r.PostForm, Clouds()[0]
	claims, valid := s.verify(form.Get("access_token"))
	// This registry has Resource Manager's tokens turned off.
	if !valid || !cloud.issued(claims, resourceRegistry) || form.Get("grant_type") != "access_token" || form.Get("service") != ACRHost || form.Get("tenant") != Tenant {
		replyWith(w, http.StatusUnauthorized, object{"errors": []object{{"code": "UNAUTHORIZED", "message": "retrieving permissions failed"}}})
		return
	}
	reply(w, object{"refresh_token": s.keys.sign(Claims{Issuer: "Azure Container Registry", Subject: claims.Subject, Audience: []string{ACRHost}}, 3*time.Hour)})
}
