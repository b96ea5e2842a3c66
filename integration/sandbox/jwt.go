package sandbox

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"math/big"
	"net/http"
	"strings"
	"time"
)

// Claims is the payload of every JWT here.
type Claims struct {
	Issuer    string   `json:"iss"`
	Subject   string   `json:"sub"`
	Audience  audience `json:"aud"`
	IssuedAt  int64    `json:"iat"`
	ExpiresAt int64    `json:"exp"`
	ID        string   `json:"jti"`
	Scope     string   `json:"scope,omitempty"`
	ClientID  string   `json:"client_id,omitempty"`
	Tenant    string   `json:"tid,omitempty"`
	Email     string   `json:"email,omitempty"`
	// Group is the role. Its claim's name is the sandbox's own.
	Group string `json:"sandbox_group,omitempty"`
}

// audience is a list, but one string in Google's tokens.
type audience []string

func (a *audience) UnmarshalJSON(data []byte) error {
	return json.Unmarshal([]byte("["+strings.Trim(string(data), "[]")+"]"), (*[]string)(a))
}

var base64URL = base64.RawURLEncoding

func (k *keys) sign(claims Claims, lifetime time.Duration) string {
	claims.IssuedAt, claims.ExpiresAt, claims.ID = time.Now().Unix(), time.Now().Add(lifetime).Unix(), rand.Text()
	payload, _ := json.Marshal(claims) // Strings and numbers always encode.
	if claims.Issuer == googleIssuer {
		payload = []byte(strings.NewReplacer("[", "", "]", "").Replace(string(payload)))
	}
	signed := base64URL.EncodeToString([]byte(`{"alg":"RS256","kid":"sandbox","typ":"JWT"}`)) + "." + base64URL.EncodeToString(payload)
	digest := sha256.Sum256([]byte(signed))
	signature, _ := rsa.SignPKCS1v15(nil, k.jwtKey, crypto.SHA256, digest[:]) // The key is ours, and valid.
	return signed + "." + base64URL.EncodeToString(signature)
}

// Verify returns the claims of a token that was signed here, has not expired and was not refused.
func (s *Sandbox) Verify(token string) (Claims, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.verify(token)
}

func (s *Sandbox) verify(token string) (claims Claims, ok bool) {
	if payload, signed := s.keys.payloadOf(token); !signed || s.refused[token] || json.Unmarshal(payload, &claims) != nil {
		return Claims{}, false
	}
	return claims, time.Now().Unix() <= claims.ExpiresAt
}

func (k *keys) payloadOf(token string) (payload []byte, signed bool) {
	parts := strings.Split(token, ".")
	if len(parts) != 3 {
		return nil, false
	}
	payload, _ = base64URL.DecodeString(parts[1])
	signature, _ := base64URL.DecodeString(parts[2])
	digest := sha256.Sum256([]byte(parts[0] + "." + parts[1]))
	return payload, rsa.VerifyPKCS1v15(&k.jwtKey.PublicKey, crypto.SHA256, digest[:], signature) == nil
}

// publishKeys serves what a cluster needs to check the tokens of issuer, whose path is prefix.
func (s *Sandbox) publishKeys(mux *http.ServeMux, issuer, prefix string) {
	mux.HandleFunc("GET "+prefix+"/.well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) {
		reply(w, object{"issuer": issuer, "jwks_uri": strings.TrimSuffix(issuer, "/") + "/jwks.json"})
	})
	mux.HandleFunc("GET "+prefix+"/jwks.json", func(w http.ResponseWriter, _ *http.Request) {
		key := s.keys.jwtKey.PublicKey
		reply(w, object{"keys": []object{{
			"kty": "RSA", "alg": "RS256", "use": "sig", "kid": "sandbox",
			"n": base64URL.EncodeToString(key.N.Bytes()), "e": base64URL.EncodeToString(big.NewInt(int64(key.E)).Bytes()),
		}}})
	})
}

// unverified returns what a token says of itself, which is nothing for one that is not a JWT.
func unverified(token string) (claims Claims) {
	if parts := strings.Split(token, "."); len(parts) == 3 {
		payload, _ := base64URL.DecodeString(parts[1])
		_ = json.Unmarshal(payload, &claims)
	}
	return claims
}
