package state

import (
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// StoreFindings is about the stored logins of the file in use.
func (s *State) StoreFindings() (found []Finding) {
	for _, unreadable := range s.Unreadable {
		if !unreadable.IsDamaged() {
			found = append(found,
				errorFinding(Fault, "a record cannot be read", unreadable.Err, "upgrade, or log in again"))
		}
	}
	for _, profile := range s.Current().Profiles {
		found = append(found, s.loginFindings(profile)...)
	}
	leftOver := 0
	for _, login := range s.Logins {
		switch {
		case !login.IsLive() || s.IsSurplusCopy(login):
			leftOver++
		case len(login.Users) == 0 && !login.IsUnrecorded && login.Place.File == s.Current().ID:
			found = append(found, s.unusedFindings(login)...)
		}
	}
	if leftOver > 0 {
		found = append(found, finding(Warning, repairFix(),
			"the keyring still holds secrets of logins that have ended, or were never finished"))
	}
	return found
}

func (s *State) loginFindings(profile *Profile) (found []Finding) {
	name := profile.Name()
	switch login := profile.Login; {
	case len(s.Unrecorded(profile)) > 0:
		return []Finding{finding(Fault,
			repairFix(), "the keyring has a login of profile %q, but our record of it is gone", name)}
	case login == nil:
	case login.IsSecretGone():
		return []Finding{finding(Fault, loginFix(name), "the login of profile %q is lost: %v", name, login.SecretErr)}
	case login.SecretErr != nil:
		return []Finding{errorFinding(Fault, "the login of profile "+name, login.SecretErr, "unlock the keyring")}
	case s.NeedsConverting(profile):
		found = append(found, finding(Warning, repairFix(),
			"the %s of profile %q is not stored under the profile's ID yet", login.SecretName(), name))
	case !login.HasExpired(s.Now):
		found = append(found, finding(OK, Fix{}, "profile %q has a stored %s", name, login.SecretName()))
	}
	switch original := s.Holders(profile.ID)[0]; {
	case s.NeedsOwnID(profile):
		found = append(found, finding(Warning, repairFix(), "profile %q is a copy of profile %q, and still has its %s",
			name, original.Name(), config.IDKey))
	case s.IsCopy(profile) && profile.Login != nil && profile.Fixed() == nil:
		found = append(found, finding(Warning, loginFix(name).to("give it one of its own"),
			"profile %q shares the browser login of profile %q", name, original.Name()))
	}
	return found
}

// PlainFileFindings is about logins that went to a plain file, on a machine whose secrets now go to a keyring.
// No repair moves them: the user may have chosen the file for a job that cannot reach the keyring.
func (s *State) PlainFileFindings() (found []Finding) {
	for _, profile := range s.Current().Profiles {
		login := profile.Login
		if login == nil || login.Backend != keyring.File || login.SecretErr != nil {
			continue
		}
		name := profile.Name()
		fix := loginFixFor(profile)
		// This way needs no copy of the secret, but it passes through the config file.
		if login.IsOnlyCopy() && profile.Fixed() == nil && !profile.MayBeShared() {
			fix = undoFix(name)
			fix.Text += "\nthen run: dbx-credential import " + printable.ShellWord(name)
		}
		found = append(found, finding(Warning, fix.to("move it to the keyring"),
			"the %s of profile %q is still in a plain file", login.SecretName(), name))
	}
	return found
}

// unusedFindings never advises deleting what may be the only copy of a secret.
func (s *State) unusedFindings(login *Login) []Finding {
	name := login.Place.Profile
	holders := s.Holders(login.ProfileID)
	isUnsettled := func(profile *Profile) bool { return profile.Invalid != nil || profile.HasPastedSecret() }
	switch {
	case login.MayBeInUse || slices.ContainsFunc(holders, isUnsettled):
		return nil
	case len(holders) > 0 && !login.IsOnlyCopy():
		return nil // The profile's next login replaces it.
	case len(holders) > 0 && (login.Status == records.Replaced || s.IsSuperseded(login)):
		return []Finding{finding(OK, Fix{}, "an earlier %s of profile %q is kept for an undo",
			login.SecretName(), name)}
	}
	unused := finding(Warning, Fix{}, "no profile uses the %s for %s that was stored for profile %q",
		login.SecretName(), login.Host, name)
	undo := undoFix(name).to("write it into the config file")
	switch fitting := s.ProfilesFitting(login); {
	case s.IsGarbage(login) && login.IsOnlyCopy():
		unused.Message = fmt.Sprintf("the keyring has an unused copy of the plain-text %s of profile %q",
			login.Type().Secret(), name)
		unused.Fix = repairFix()
	case s.IsGarbage(login):
		unused.Fix = repairFix()
	case len(fitting) == 0:
		unused.Fix = undo
	default:
		unused.Fix = s.attachFix(fitting[0], login).to(fmt.Sprintf("give it to profile %q", fitting[0].Name()))
		if login.IsOnlyCopy() {
			unused.Fix = unused.Fix.or(undo.Text)
		}
	}
	return []Finding{unused}
}
