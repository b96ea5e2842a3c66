package legacy

import (
	"encoding/json"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// CompleteCLISetup adds what the third release did not record of an entry in the official CLI's store:
// the login and the host that it is for. If its login is gone they stay empty, and the entry is out of date.
func CompleteCLISetup(setup records.CLISetup, logins []Login) records.CLISetup {
	if len(setup.Fingerprints) > 0 || !setup.Written.IsZero() {
		return setup
	}
	setup.HasToken = strings.HasPrefix(setup.Identity, authtype.PAT+":")
	for _, login := range logins {
		isSameProfile := login.Anchor == setup.ProfileID && login.Status == records.Active
		if isSameProfile && officialcli.IdentityOf(login.Login) == setup.Identity {
			setup.LoginID = login.ID
			setup.Host = login.Host
			setup.Written = login.Created
		}
	}
	return setup
}

// DisplacedEntry reads the item in which an entry of the user's own is kept, in either format. The third
// release kept only the token, so the entry around it is made again.
func DisplacedEntry(item []byte, backend keyring.Backend) ([]byte, error) {
	kept, err := record.Decode[records.Displaced](item)
	if err != nil || kept.Entry != nil {
		return kept.Entry, err
	}
	token, err := record.Decode[json.RawMessage](item)
	if err != nil {
		return nil, err
	}
	return officialcli.WrapToken(token, backend), nil
}
