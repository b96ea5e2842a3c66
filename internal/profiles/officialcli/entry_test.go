package officialcli

import (
	"encoding/base64"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

func browserToken(user, refreshToken string) Token {
	claims := base64.RawURLEncoding.EncodeToString([]byte(`{"iss":"https://one.test/oidc","sub":"` + user + `"}`))
	return Token{AccessToken: "e30." + claims + ".signature", RefreshToken: refreshToken}
}

func TestWhoHasMadeAnEntry(t *testing.T) {
	written := time.Now()
	ours := browserToken("ann", "first")
	setup := NewSetup("p", keyring.File, "id", records.Login{}, ours, written)
	earlier, later := written.Add(-time.Hour), written.Add(time.Hour)
	for name, test := range map[string]struct {
		raw       string
		lastLogin time.Time
		want      Owner
	}{
		"no entry":                    {"", later, Nobody},
		"what we wrote":               {string(ours.Encode(keyring.File)), later, Us},
		"renewed":                     {string(browserToken("ann", "next").Encode(keyring.File)), earlier, ProbablyUs},
		"the same person's own login": {string(browserToken("ann", "next").Encode(keyring.File)), later, TheUser},
		"someone else":                {string(browserToken("bob", "next").Encode(keyring.File)), earlier, TheUser},
		"the split form":              {`{"access_token":"","split":{}}`, earlier, Unknown},
		"no JSON":                     {`token`, earlier, Unknown},
	} {
		if got := OwnerOf(ParseEntry([]byte(test.raw), keyring.File), &setup, test.lastLogin); got != test.want {
			t.Errorf("%s: the owner is %d, want %d", name, got, test.want)
		}
	}
}
