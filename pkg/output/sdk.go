package output

import (
	"bytes"
	"io"
	"regexp"
	"time"
)

// The version of the Databricks CLI whose protocol this is. The SDKs warn of an older one.
const (
	sdkVersion                   = "v0.296.0"
	sdkMajor, sdkMinor, sdkPatch = 0, 296, 0
)

// SDKRenewal is how long a token should last for an SDK to be content with it: they begin to renew
// 20 minutes before the expiry that they were told.
const SDKRenewal = 25 * time.Minute

// WriteSDKVersion answers a Databricks SDK's "version", or its "version --output json".
func WriteSDKVersion(w io.Writer, asJSON bool) error {
	if asJSON {
		return writeJSON(w, struct{ Major, Minor, Patch int }{sdkMajor, sdkMinor, sdkPatch})
	}
	_, err := io.WriteString(w, sdkVersion+"\n")
	return err
}

// WriteSDKToken answers "auth token". zone must be the SDK's own, as Python drops the offset. A
// token with no known end is reported to last an hour, after which the SDK asks again.
func WriteSDKToken(w io.Writer, credential Credential, zone *time.Location) error {
	if latest := time.Now().Add(time.Hour); credential.Expiry.IsZero() || credential.Expiry.After(latest) {
		credential.Expiry = latest
	}
	expiry := credential.reportedExpiry()
	return writeJSON(w, struct {
		AccessToken string `json:"access_token"`
		TokenType   string `json:"token_type"`
		Expiry      string `json:"expiry"`
		// ExpiresIn is for R's brickster, which reads no other.
		ExpiresIn int64 `json:"expires_in"`
	}{credential.Token, "Bearer", expiry.In(zone).Format("2006-01-02T15:04:05.000-07:00"), max(0, int64(time.Until(expiry).Seconds()))})
}

// SDKComplaints wraps stderr, to which each message is written in one piece. It hyphenates the words
// that an SDK takes for a missing program or method, on which it would go on to another identity.
func SDKComplaints(stderr io.Writer) io.Writer { return sdkComplaints{stderr} }

type sdkComplaints struct{ io.Writer }

func (w sdkComplaints) Write(message []byte) (int, error) {
	return w.Writer.Write(regexp.MustCompile(`(?i)not found|databricks oauth is not|can't find`).ReplaceAllFunc(message,
		func(words []byte) []byte { return bytes.ReplaceAll(words, []byte(" "), []byte("-")) }))
}
