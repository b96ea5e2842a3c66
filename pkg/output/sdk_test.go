package output_test

import (
	"encoding/json"
	"errors"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/pkg/output"
)

// Each rule is how that SDK's source reads an expiry, on a machine in zone.
var expiryRules = map[string]func(text string, zone *time.Location) (time.Time, error){
	"Go": func(text string, _ *time.Location) (time.Time, error) { return time.Parse(time.RFC3339Nano, text) },
	"JavaScript": func(text string, _ *time.Location) (time.Time, error) {
		return time.Parse("2006-01-02T15:04:05.000Z07:00", text)
	},
	"Java": func(text string, _ *time.Location) (time.Time, error) { return time.Parse(time.RFC3339, text) },
	"Python": func(text string, zone *time.Location) (time.Time, error) {
		naive, _, _ := strings.Cut(strings.TrimRight(text, "Z"), ".")
		return time.ParseInLocation("2006-01-02T15:04:05", naive, zone)
	},
}

func TestEverySDKReadsTheExpiryRightInEveryZone(t *testing.T) {
	soon := time.Now().Add(40 * time.Minute).Truncate(time.Second)
	for minutes := -12 * 60; minutes <= 14*60; minutes += 15 {
		zone := time.FixedZone("", minutes*60)
		for expiry, want := range map[time.Time]time.Duration{soon: 39 * time.Minute, {}: 59 * time.Minute, soon.AddDate(1, 0, 0): 59 * time.Minute} {
			var written strings.Builder
			var reply struct {
				AccessToken string `json:"access_token"`
				TokenType   string `json:"token_type"`
				Expiry      string `json:"expiry"`
			}
			if err := output.WriteSDKToken(&written, output.Credential{Token: "t", Expiry: expiry}, zone); err != nil ||
				json.Unmarshal([]byte(written.String()), &reply) != nil || reply.AccessToken != "t" || reply.TokenType != "Bearer" {
				t.Fatalf("%v: %s", err, &written)
			}
			for sdk, read := range expiryRules {
				if got, err := read(reply.Expiry, zone); err != nil || (time.Until(got)-want).Abs() > time.Minute/2 {
					t.Fatalf("%s reads %s as %s (%v)", sdk, reply.Expiry, got, err)
				}
			}
		}
	}
}

func TestTheVersionIsOneThatTheSDKsDoNotWarnOf(t *testing.T) {
	var text, asJSON strings.Builder
	var version struct{ Major, Minor, Patch *int }
	if output.WriteSDKVersion(&text, false) != nil || !regexp.MustCompile(`^v0\.296\.\d+\n$`).MatchString(text.String()) {
		t.Errorf("Go reads %q", &text)
	}
	if output.WriteSDKVersion(&asJSON, true) != nil || json.Unmarshal([]byte(asJSON.String()), &version) != nil ||
		version.Major == nil || version.Patch == nil || version.Minor == nil || *version.Minor < 296 {
		t.Errorf("Python and Java read %q", &asJSON)
	}
}

func TestTheSDKsReplyAlsoGivesTheSecondsLeft(t *testing.T) {
	var reply strings.Builder
	var got struct {
		ExpiresIn int `json:"expires_in"`
	}
	err := output.WriteSDKToken(&reply, output.Credential{Token: "t", Expiry: time.Now().Add(11 * time.Minute)}, time.UTC)
	if err = errors.Join(err, json.Unmarshal([]byte(reply.String()), &got)); err != nil || got.ExpiresIn < 590 || got.ExpiresIn > 600 {
		t.Errorf("%s, %v", &reply, err)
	}
}
