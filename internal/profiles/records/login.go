package records

import (
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// LoginsFolder has one record for each profile ID, which lists that profile's logins.
const LoginsFolder = "logins"

// Status says whether a login provides tokens.
type Status string

// The statuses.
const (
	// Active is the usual one.
	Active Status = ""
	// Replaced is a PAT or a client secret that a later login took the place of. It is kept for an undo.
	Replaced Status = "replaced"
	// Discarded is a login whose secret may be in the keyring, but should not be. A login has this
	// status before its secret is written and after it has ended, so a kill leaves no secret unlisted.
	Discarded Status = "discarded"
)

// Login describes one stored secret, without holding it: a PAT, a client secret or a refresh token.
//
// The profile name and the file in its key are those at the time of the login. They name its lock and its
// cached tokens, and play no part in finding it.
type Login struct {
	flows.Login
	// Backend is fixed at login, as a desktop and an SSH session would choose differently.
	Backend keyring.Backend `json:"backend"`
	User    string          `json:"user,omitempty"`
	Created time.Time       `json:"created"`
	// SecretID is the server's ID of the PAT or client secret, if that is known for sure.
	SecretID string `json:"secret_id,omitempty"`
	Status   Status `json:"status,omitempty"`
	// WasInFile says that we took the secret out of the config file.
	WasInFile bool `json:"was_in_file,omitempty"`
}

// Type returns the login's method.
func (l Login) Type() authtype.Type { return authtype.Named(l.Method) }

// IsOnlyCopy reports whether the secret is one that logging in again does not bring back.
func (l Login) IsOnlyCopy() bool { return l.Type().Secret() != "" }

// HasExpired reports whether the secret is known to have expired.
func (l Login) HasExpired(now time.Time) bool { return !l.Expiry.IsZero() && now.After(l.Expiry) }

// SecretName says what kind of secret it is, for a person.
func (l Login) SecretName() string {
	if !l.IsOnlyCopy() {
		return "browser login"
	}
	return l.Type().Login.Secret
}

// Fits reports whether the login is for the host, method, client, scopes and role in key.
func (l Login) Fits(key flows.LoginKey) bool {
	key.Profile = l.Profile
	key.File = l.File
	return key == l.LoginKey
}

// IsValid implements [Validated].
func (l Login) IsValid() bool { return l.ID != "" && l.Backend != "" && l.Method != "" }

// LoginList is the logins of one profile, the newest first. It lets a cached answer do without the keyring.
type LoginList struct {
	ID     config.ID `json:"id"`
	Logins []Login   `json:"logins"`
}

// IsValid implements [Validated].
func (l LoginList) IsValid() bool {
	for _, login := range l.Logins {
		if !login.IsValid() {
			return false
		}
	}
	return l.ID.IsValid()
}

// Logins returns the logins of a profile.
func (r Records) Logins(id config.ID) ([]Login, error) {
	list, err := Load[LoginList](r, LoginsFolder, string(id))
	if list == nil {
		return nil, err
	}
	return list.Logins, nil
}

// AllLogins returns those of every profile.
func (r Records) AllLogins() ([]LoginList, []Unreadable, error) {
	return List[LoginList](r, LoginsFolder, func(key string) bool { return config.ID(key).IsValid() })
}

// SaveLogins replaces the logins of a profile. With none, it removes the record.
func (r Records) SaveLogins(id config.ID, logins []Login) error {
	if len(logins) == 0 {
		return r.RemoveRecord(LoginsFolder, string(id))
	}
	return save(r, LoginsFolder, string(id), LoginList{ID: id, Logins: logins})
}
