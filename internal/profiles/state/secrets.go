package state

import (
	"cmp"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Secret returns the PAT or the client secret that a profile uses, if that has been read.
func (p *Profile) Secret() string {
	if p.Login != nil && p.Login.IsOnlyCopy() {
		return p.Login.Secret
	}
	return p.PlainSecret()
}

// ProfilesWithPAT names the profiles that use a token, or hold it in plain text. It is known by its value, by the
// server's ID, or by both.
func (s *State) ProfilesWithPAT(value, id string) (names []string) {
	isIt := func(token string) bool { return token != "" && (token == value || api.LikelyIDOf(token) == id) }
	for _, file := range s.Files {
		for _, profile := range file.Profiles {
			hasID := id != "" && profile.Login != nil && profile.Login.SecretID == id
			if !hasID && !isIt(profile.Secret()) && !isIt(profile.Lines.Get(string(resolve.Token))) {
				continue
			}
			if file == s.Current() {
				names = append(names, profile.Name())
			} else {
				names = append(names, profile.Name()+" in "+s.PathOf(file.ID))
			}
		}
	}
	return names
}

// CheckPATsAreKnown fails if some profile may have a token that could not be read.
func (s *State) CheckPATsAreKnown() error {
	err := s.StoreErr
	for _, file := range s.Files {
		err = cmp.Or(err, file.Err)
		for _, profile := range file.Profiles {
			if login := profile.Login; login != nil && login.Type().SendsSecret() && !login.IsSecretGone() {
				err = cmp.Or(err, login.SecretErr)
			}
		}
	}
	return err
}
