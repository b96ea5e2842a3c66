package records

import (
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// SignInsFolder has a [SignIn] for some profile IDs.
const SignInsFolder = "sign-ins"

// SignIn is what this machine remembers of a profile from one login to the next. It holds no secret, and is not in
// the config file, which others may share.
type SignIn struct {
	ID config.ID `json:"id"`
	// User is the person whose login to Host, by Method, has ended. A new login clears all three.
	User   string `json:"user,omitempty"`
	Host   string `json:"host,omitempty"`
	Method string `json:"method,omitempty"`
	// Browser is the command that opens the profile's logins, or "".
	Browser string `json:"browser,omitempty"`
	// CLITrial is forgotten at the next login.
	CLITrial CLITrial `json:"cli_trial,omitzero"`
}

// CLITrial says why the official CLI could not take a login in one of its stores. Without it, we would go on
// advising the setup that has just failed.
type CLITrial struct {
	Why     string          `json:"why"`
	Backend keyring.Backend `json:"backend"`
}

// IsValid implements [Validated].
func (s SignIn) IsValid() bool { return s.ID.IsValid() }

// HadLogin reports whether the login that has ended was for a key's host and method.
func (s SignIn) HadLogin(key flows.LoginKey) bool {
	return s.Host == key.Host && s.Method == key.Method
}

// Person returns the user of a login, or "" for a service principal, which the profile names.
func (l Login) Person() string {
	if l.Type().HasUser() {
		return l.User
	}
	return ""
}

// SignIn returns the record of an ID, which may be empty.
func (r Records) SignIn(id config.ID) (SignIn, error) {
	found, err := Load[SignIn](r, SignInsFolder, string(id))
	if found == nil {
		return SignIn{ID: id}, err
	}
	return *found, nil
}

// AllSignIns returns every record.
func (r Records) AllSignIns() ([]SignIn, []Unreadable, error) {
	return List[SignIn](r, SignInsFolder, nil)
}

// SaveSignIn replaces a record. One that is empty is removed.
func (r Records) SaveSignIn(signIn SignIn) error {
	if signIn == (SignIn{ID: signIn.ID}) {
		return r.RemoveRecord(SignInsFolder, string(signIn.ID))
	}
	return save(r, SignInsFolder, string(signIn.ID), signIn)
}

// RememberUser notes whose login a profile is about to lose.
func (r Records) RememberUser(id config.ID, login Login) error {
	signIn, err := r.SignIn(id)
	if err != nil || login.Person() == "" {
		return err
	}
	signIn.User = login.Person()
	signIn.Host = login.Host
	signIn.Method = login.Method
	return r.SaveSignIn(signIn)
}
