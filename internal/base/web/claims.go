package web

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"strings"
)

// Claims are the parts of a token that the programs use.
type Claims struct {
	Issuer    string  `json:"iss"`
	Subject   string  `json:"sub"`
	Audience  Strings `json:"aud"`
	IssuedAt  int64   `json:"iat"`
	ExpiresAt int64   `json:"exp"`
	Tenant    string  `json:"tid"`
	UPN       string  `json:"upn"`
	Email     string  `json:"email"`
	AppID     string  `json:"appid"`
	Scope     Strings `json:"scope"`
}

// Strings is a claim that may be one string or a list.
type Strings []string

// UnmarshalJSON implements json.Unmarshaler.
func (a *Strings) UnmarshalJSON(data []byte) error {
	var one string
	if json.Unmarshal(data, &one) == nil {
		*a = Strings{one}
		return nil
	}
	return json.Unmarshal(data, (*[]string)(a))
}

// ParseClaims reads a JWT without verifying it: for display and hints, never to grant access.
func ParseClaims(token string) (Claims, bool) {
	parts := strings.Split(token, ".")
	if len(parts) != 3 {
		return Claims{}, false
	}
	var parsed Claims
	payload, err := base64.RawURLEncoding.DecodeString(strings.TrimRight(parts[1], "="))
	if err != nil || json.Unmarshal(payload, &parsed) != nil {
		return Claims{}, false
	}
	return parsed, true
}

// Who returns the most readable name of the token's holder.
func (c Claims) Who() string {
	if strings.HasSuffix(c.Issuer, "accounts.google.com") { // Its subject is a number.
		return cmp.Or(c.Email, c.Subject)
	}
	return cmp.Or(c.UPN, c.AppID, c.Subject)
}
