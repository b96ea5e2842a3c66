package state

import (
	"cmp"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// This file says what needs repair. The findings and the plans both ask it, so doctor lists exactly what
// doctor --fix does.

// NeedsConverting reports whether a profile's login is not yet stored under an ID that the profile holds.
func (s *State) NeedsConverting(profile *Profile) bool {
	if profile.Login == nil || profile.Login.SecretErr != nil {
		return false
	}
	return !profile.Login.IsAtHome(profile.ID) || !profile.HasIDLine && profile.Fixed() == nil
}

// NeedsOwnID reports whether a profile is a copy that can be given an ID, and so a life, of its own.
func (s *State) NeedsOwnID(profile *Profile) bool {
	if !s.IsCopy(profile) || profile.Invalid != nil || profile.Fixed() != nil {
		return false
	}
	// A refresh token works once, so a browser login cannot be copied.
	return profile.Login == nil || profile.Login.IsOnlyCopy() && profile.Login.SecretErr == nil
}

// hasOutdatedLines reports whether a profile lacks a line that would send the SDKs to its login.
func (s *State) hasOutdatedLines(profile *Profile) bool {
	login := profile.Login
	if login == nil || s.Hook.PathBy(profile.Route, profile.ID)+s.Hook.PathStart == "" {
		return false
	}
	needsID := profile.ID.IsFromName() && profile.Route.Form == hook.Local && s.Hook.PathStart != ""
	return needsID || len(s.LinesFor(profile, profile.ID, login.Method, login.ClientID)) > 0
}

// NeedsHook reports whether a repair would send the SDKs to a profile's login.
func (s *State) NeedsHook(profile *Profile) bool {
	if profile.Login == nil || profile.ID.IsFromName() && profile.Login.SecretErr != nil {
		return false // The hook needs an ID, and the login cannot be moved to one.
	}
	hasOwnPath := profile.Hook.ID() != "" && profile.Hook.Path == s.Hook.Path(profile.ID)
	needsLink := hasOwnPath && profile.Route.Form == hook.Local && (profile.Hook.IsMissing || s.Hook.IsStale)
	return needsLink || profile.Fixed() == nil && s.hasOutdatedLines(profile)
}

// Unrecorded returns the logins of a profile that only the keyring has.
func (s *State) Unrecorded(profile *Profile) []*Login {
	return slices.DeleteFunc(s.LiveLoginsOf(profile.ID), func(login *Login) bool { return !login.IsUnrecorded })
}

// HasMoved reports whether our record has a profile at another place than where it is now.
func (s *State) HasMoved(profile *Profile) bool {
	record := s.Records[profile.ID]
	if record == nil || s.IsCopy(profile) || s.canonical(record.Place) == profile.Place {
		return false
	}
	// A login of an earlier release is found through that place, until it is converted.
	isLegacy := func(login *Login) bool { return login.Legacy != nil }
	return s.File(record.File).Err == nil && !slices.ContainsFunc(s.LiveLoginsOf(profile.ID), isLegacy)
}

// IsSuperseded reports whether a login is still marked as active, although its profile uses another.
func (s *State) IsSuperseded(login *Login) bool {
	if login.Status != records.Active || len(login.Users) > 0 || login.MayBeInUse || login.IsUnrecorded {
		return false
	}
	holders := s.Holders(login.ProfileID)
	isInvalid := func(profile *Profile) bool { return profile.Invalid != nil }
	return len(holders) > 0 && holders[0].Login != nil && !slices.ContainsFunc(holders, isInvalid)
}

// IsSurplusCopy reports whether a login is the unused half of a move that was interrupted.
func (s *State) IsSurplusCopy(login *Login) bool {
	copies := s.CopiesOf(login.ID)
	if len(copies) < 2 || !login.IsLive() || len(login.Users) > 0 || login.MayBeInUse {
		return false
	}
	best := slices.MinFunc(copies, func(a, b *Login) int {
		return cmp.Or(
			preferring(len(a.Users) > 0, len(b.Users) > 0),
			preferring(!s.IsOrphan(a), !s.IsOrphan(b)),
			preferring(a.Legacy == nil, b.Legacy == nil),
		)
	})
	return login != best && !best.IsUnrecorded
}

// IsGarbage reports whether an orphan can be removed with nothing lost. Either its profile has the same
// secret in plain text, as after an import that was interrupted, or it is a browser login that fits no profile.
func (s *State) IsGarbage(login *Login) bool {
	if !s.IsOrphan(login) || login.MayBeInUse || login.Place.File != s.Current().ID {
		return false
	}
	if login.IsOnlyCopy() {
		return login.Secret != "" && s.Profile(login.Place).Lines.Get(login.Type().Secret()) == login.Secret
	}
	return len(s.ProfilesFitting(login)) == 0
}

// UnusedAt returns the logins to a host that no profile uses.
func (s *State) UnusedAt(host string) []*Login { return s.unused[host] }

// MayGive reports whether a login may be given to a profile: it has no profile, or belongs to this one.
func (s *State) MayGive(login *Login, profile *Profile) bool {
	isOwn := login.ProfileID == profile.ID && len(login.Users) == 0 && len(s.Holders(profile.ID)) == 1
	isSettled := !login.IsUnrecorded && !login.MayBeInUse && !s.IsSurplusCopy(login)
	return isSettled && (isOwn || s.IsOrphan(login))
}

// Candidates returns the unused logins that fit a profile with no login, as that profile is written.
func (s *State) Candidates(profile *Profile) (found []*Login) {
	for _, login := range s.UnusedAt(profile.Settings.Location()) {
		if s.fits(login, profile) {
			found = append(found, login)
		}
	}
	return found
}

// ProfilesFitting returns the profiles of the file in use for which a login is a candidate.
func (s *State) ProfilesFitting(login *Login) (found []*Profile) {
	for _, profile := range s.Current().Profiles {
		if profile.Settings.Location() == login.Host && s.fits(login, profile) {
			found = append(found, profile)
		}
	}
	return found
}

func (s *State) fits(login *Login, profile *Profile) bool {
	isWaiting := profile.Login == nil && profile.Lines.Get(login.Type().Secret()) == ""
	if !isWaiting || profile.Settings.Get(resolve.AuthType) != login.Method || !s.MayGive(login, profile) {
		return false
	}
	key := KeyOf(profile.Settings, login.Method)
	// The official CLI's login removes client_id.
	if key.ClientID == "" && login.Place == profile.Place {
		key.ClientID = login.ClientID
	}
	return login.Fits(key) && (login.AccountID == "" || login.AccountID == profile.Settings.Get(resolve.AccountID))
}

// KeyOf returns the key that a login of these settings by a method has.
func KeyOf(settings resolve.Settings, method string) flows.LoginKey {
	return flows.New(settings, flows.Options{Getenv: config.FileOnly}).LoginKey(method)
}
