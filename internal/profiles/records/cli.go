package records

import (
	"context"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// CLIFolder has a [CLISetup] for each profile name that we have given to the official CLI.
const CLIFolder = "official-cli"

// CLISetup records that we have put an entry into the official CLI's store. The CLI knows an entry by its
// profile's name alone, so this is the one record that is kept by name. It holds no secret.
type CLISetup struct {
	Profile string          `json:"profile"`
	Backend keyring.Backend `json:"backend"`

	// These say whom the entry is for. They are empty while it is being written.
	ProfileID config.ID `json:"anchor,omitempty"`
	LoginID   string    `json:"login,omitempty"`
	Host      string    `json:"host,omitempty"`
	// Identity is the method and a digest of the user, which a new browser login of that user shares.
	Identity string `json:"for"`

	// Fingerprints are those of the entry that we wrote. There are two while it is being replaced.
	Fingerprints []string `json:"fingerprints,omitempty"`
	// Holders are digests of the entry's user, which stay the same when the CLI renews it.
	Holders []string  `json:"marks"`
	Written time.Time `json:"written,omitzero"`
	// Refused is the fingerprint of an entry that the server was found to refuse.
	Refused string `json:"refused,omitempty"`

	// HasToken says that the entry is a PAT. In the CLI's plain-text file, the user has agreed to that.
	HasToken bool `json:"has_token,omitempty"`
	// DisplacedIn is where we keep the user's own entry that ours replaced, or "".
	DisplacedIn keyring.Backend `json:"displaced_in,omitempty"`
}

// IsValid implements [Validated].
func (c CLISetup) IsValid() bool { return c.Profile != "" && c.Backend != "" }

// AllCLISetups returns every record.
func (r Records) AllCLISetups() ([]CLISetup, []Unreadable, error) {
	return List[CLISetup](r, CLIFolder, nil)
}

// CLISetup returns the record of a profile name, or nil.
func (r Records) CLISetup(name string) (*CLISetup, error) {
	return Load[CLISetup](r, CLIFolder, record.Digest(name))
}

// SaveCLISetup adds or replaces a record.
func (r Records) SaveCLISetup(setup CLISetup) error {
	return save(r, CLIFolder, record.Digest(setup.Profile), setup)
}

// RemoveCLISetup removes a record.
func (r Records) RemoveCLISetup(name string) error {
	return r.RemoveRecord(CLIFolder, record.Digest(name))
}

// Displaced is an entry of the user's own, exactly as the CLI wrote it.
type Displaced struct {
	Entry []byte `json:"entry"`
}

// DisplacedItem names the keyring item that holds one.
func DisplacedItem(name string) string { return "official-" + record.Digest(name) }

// SaveDisplaced keeps an entry. With a nil entry, it removes the item.
func (r Records) SaveDisplaced(ctx context.Context, backend keyring.Backend, name string, entry []byte) error {
	if entry == nil {
		return r.RemoveItem(ctx, backend, DisplacedItem(name))
	}
	data, err := record.EncodeAs(format, Displaced{Entry: entry})
	if err != nil {
		return err
	}
	return r.WriteItem(ctx, backend, DisplacedItem(name), data)
}
