package sandbox

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

const secretQuota = 5

// oauthSecret is a service principal's. A zero expiry is never.
type oauthSecret struct {
	id, value string
	expiry    time.Time
	scopes    []string
}

// Secrets returns the values of a principal's OAuth secrets.
func (s *Sandbox) Secrets(applicationID string) (values []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, secret := range s.named(applicationID).secrets {
		values = append(values, secret.value)
	}
	return values
}

func (s *oauthSecret) info() object {
	info := object{"id": s.id, "status": "ACTIVE", "create_time": "2026-01-02T03:04:05.678Z"}
	if s.scopes != nil {
		info["scopes"] = s.scopes
	}
	if !s.expiry.IsZero() {
		info["expire_time"] = s.expiry.UTC().Format(time.RFC3339Nano)
	}
	return info
}

func listSecrets(w http.ResponseWriter, c call, who *identity) {
	first, _ := strconv.Atoi(c.Form.Get("page_token"))
	body, page := object{}, []object{}
	for i, secret := range who.secrets {
		if i == first+pageSize {
			body["next_page_token"] = strconv.Itoa(i)
		}
		if i >= first && i < first+pageSize {
			page = append(page, secret.info())
			body["secrets"] = page
		}
	}
	reply(w, body)
}

func createSecret(w http.ResponseWriter, c call, who *identity) {
	body, ok := readBody[struct {
		Lifetime string
		Scopes   []string
	}](w, c.Request)
	digits, hasUnit := strings.CutSuffix(body.Lifetime, "s")
	switch seconds, _ := strconv.Atoi(digits); {
	case !ok:
	case !hasUnit || seconds <= 0 || seconds > 730*86400:
		badParameter(w, "The lifetime must be between 1s and 730 days.")
	case len(who.secrets) >= secretQuota:
		apiError(w, http.StatusBadRequest, "RESOURCE_LIMIT_EXCEEDED", "A service principal cannot have more than 5 secrets.")
	default:
		secret := &oauthSecret{id: randomHex(32), value: "dose" + randomHex(16), scopes: body.Scopes, expiry: time.Now().Add(time.Duration(seconds) * time.Second)}
		who.secrets = append(who.secrets, secret)
		info := secret.info()
		info["secret"] = secret.value
		reply(w, info)
	}
}

func deleteSecret(w http.ResponseWriter, c call, who *identity) {
	at := slices.IndexFunc(who.secrets, func(s *oauthSecret) bool { return s.id == c.PathValue("secret") })
	if at < 0 {
		notFound(w, "The secret")
		return
	}
	who.secrets = slices.Delete(who.secrets, at, at+1)
	reply(w, object{})
}

// AddSecret gives a principal a secret that is limited to scopes, and returns its ID and value.
func (s *Sandbox) AddSecret(applicationID string, scopes ...string) (id, value string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	added := &oauthSecret{id: randomHex(32), value: "dose" + randomHex(16), scopes: scopes}
	s.named(applicationID).secrets = append(s.named(applicationID).secrets, added)
	return added.id, added.value
}

// secret returns the live one with this value, or nil.
func (who *identity) secret(value string) *oauthSecret {
	for _, s := range who.secrets {
		if s.value == value && (s.expiry.IsZero() || s.expiry.After(time.Now())) {
			return s
		}
	}
	return nil
}
