package officialcli

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// Token is the CLI's login for one profile. A PAT has no refresh token and no expiry.
type Token struct {
	AccessToken  string    `json:"access_token"`
	TokenType    string    `json:"token_type"`
	RefreshToken string    `json:"refresh_token,omitempty"`
	Expiry       time.Time `json:"expiry,omitzero"`
}

// PATToken returns a PAT in the CLI's terms.
func PATToken(secret string) Token { return Token{AccessToken: secret, TokenType: "Bearer"} }

// Fingerprint is the same for a login until the CLI renews it.
func (t Token) Fingerprint() string { return record.Digest(cmp.Or(t.RefreshToken, t.AccessToken)) }

// Holder is the same for a PAT and itself, and for all the tokens of one person at one host.
func (t Token) Holder() string {
	if claims, _ := web.ParseClaims(t.AccessToken); claims.Who() != "" {
		return record.Digest(claims.Issuer, claims.Who())
	}
	if t.RefreshToken != "" {
		return "opaque"
	}
	return record.Digest(t.AccessToken)
}

// User names the token's owner.
func (t Token) User() string {
	claims, _ := web.ParseClaims(t.AccessToken)
	return cmp.Or(claims.Who(), "an unknown user")
}

// Encode returns the entry that holds the token in a store.
func (t Token) Encode(backend keyring.Backend) []byte {
	data, _ := json.Marshal(t) //nolint:gosec // The CLI's store is where it belongs.
	return WrapToken(data, backend)
}

// WrapToken puts the JSON of a token into the form of an entry.
func WrapToken(token []byte, backend keyring.Backend) []byte {
	if backend == keyring.File {
		return token
	}
	return slices.Concat([]byte(`{"token":`), token, []byte("}"))
}

// Entry is what the CLI's store has under one name. Its format is private to the CLI and still changes,
// so we keep its bytes, and only ever put those back.
type Entry struct {
	// Raw is nil if there is no entry.
	Raw []byte
	// Token is nil if the entry has a form that we do not know.
	Token *Token
}

// ParseEntry knows one form: a token that has its access token in it. A later CLI splits a large
// token over several items, and leaves the access token empty.
func ParseEntry(raw []byte, backend keyring.Backend) Entry {
	if len(raw) == 0 {
		return Entry{}
	}
	var wrapped struct {
		Token Token `json:"token"`
	}
	var err error
	if backend == keyring.File {
		err = json.Unmarshal(raw, &wrapped.Token)
	} else {
		err = json.Unmarshal(raw, &wrapped)
	}
	if err != nil || wrapped.Token.AccessToken == "" {
		return Entry{Raw: raw}
	}
	return Entry{Raw: raw, Token: &wrapped.Token}
}

// NewSetup returns the record of an entry that holds token for a profile's login.
func NewSetup(
	name string, backend keyring.Backend, id config.ID, login records.Login, token Token, now time.Time,
) records.CLISetup {
	return records.CLISetup{
		Profile:      name,
		Backend:      backend,
		ProfileID:    id,
		LoginID:      login.ID,
		Host:         login.Host,
		Identity:     IdentityOf(login),
		Fingerprints: []string{token.Fingerprint()},
		Holders:      []string{token.Holder()},
		Written:      now,
		HasToken:     login.IsOnlyCopy(),
	}
}

// Owner says who has made an entry.
type Owner int

// The owners.
const (
	// Nobody means that there is no entry.
	Nobody Owner = iota
	// Us is an entry that is exactly the login that we wrote.
	Us
	// ProbablyUs is another login of the same person, and there is no sign that the CLI has logged
	// anyone in since. A renewal changes every part of an entry, so that is all that we can know.
	ProbablyUs
	// TheUser has made the entry, with the CLI's own login command.
	TheUser
	// Unknown is an entry in a form that we cannot read.
	Unknown
)

// OwnerOf tells our entry from the user's. setup may be nil. lastLogin is when the CLI last logged anyone in.
func OwnerOf(entry Entry, setup *records.CLISetup, lastLogin time.Time) Owner {
	switch {
	case entry.Raw == nil:
		return Nobody
	case entry.Token == nil:
		return Unknown
	case setup == nil:
		return TheUser
	case slices.Contains(setup.Fingerprints, entry.Token.Fingerprint()):
		return Us
	case !slices.Contains(setup.Holders, entry.Token.Holder()):
		return TheUser
	case entry.Token.RefreshToken == "":
		return Us // The CLI's own logins all have one.
	case lastLogin.After(setup.Written):
		return TheUser
	}
	return ProbablyUs
}
