package method

import (
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
)

const (
	// ExpirySkew is the end of a token's life, in which Azure Databricks already refuses it.
	ExpirySkew = 30 * time.Second
	// assumedLifetime is for a token that comes with no expiry at all.
	assumedLifetime = 10 * time.Minute
)

// Check refuses a token that could break out of a header or a protocol line, and finds its expiry.
func (e *Env) Check(got Issued, started time.Time) (Issued, error) {
	if got.AccessToken == "" || !printable.IsWord(got.AccessToken) {
		return Issued{}, fault.WithHint(fault.Unreachable.Errorf("the reply holds no usable access token"),
			"check the host and any proxy")
	}
	if got.Expiry.IsZero() {
		lifetime := assumedLifetime
		if parsed, ok := web.ParseClaims(got.AccessToken); ok && parsed.IssuedAt > 0 && parsed.ExpiresAt > parsed.IssuedAt {
			lifetime = time.Duration(min(parsed.ExpiresAt-parsed.IssuedAt, 86400)) * time.Second
		} else {
			e.Warn("the token came with no expiry; assuming " + assumedLifetime.String())
		}
		got.Expiry = started.Add(lifetime)
	}
	if !got.Expiry.After(time.Now()) {
		return Issued{}, fault.WithHint(fault.Failed.Errorf("the new token expired at %s", got.Expiry.UTC().Format(time.RFC3339)),
			"check this machine's clock, which says %s", time.Now().UTC().Format(time.RFC3339))
	}
	return got, nil
}
