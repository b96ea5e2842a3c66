// Package output holds the wire formats of git, Kubernetes, Docker and the Databricks SDKs: it reads
// a helper's request and writes a reply. It knows nothing of how a token is got.
//
// Each reply is checked and then written in one piece, so that a client never reads half of one.
package output

import (
	"encoding/json"
	"io"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

// Credential is what a client is given.
type Credential struct {
	// Username is for the protocols that need one beside the token.
	Username string
	Token    string
	// Expiry is zero if it is not known.
	Expiry time.Time
}

// reportedExpiry is a little early: clients use a token to its last second, and servers do not.
func (c Credential) reportedExpiry() time.Time {
	return c.Expiry.Add(-max(0, min(time.Minute, time.Until(c.Expiry)/2)))
}

func readRequest(r io.Reader) ([]byte, error) {
	data, err := safefile.ReadAll(r, safefile.RequestLimit, "the request")
	return data, fault.Settings.Wrap(err)
}

func writeJSON[T any](w io.Writer, reply T) error { return json.NewEncoder(w).Encode(reply) }
