package state

import (
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
)

// HookFindings says how the SDKs stand to each profile of the file in use.
func (s *State) HookFindings() (found []Finding) {
	isAnyStale := false
	for _, profile := range s.Current().Profiles {
		isAnyStale = isAnyStale || s.Hook.IsStale && s.NeedsHook(profile)
		if one, isWorthSaying := s.hookFinding(profile); isWorthSaying {
			found = append(found, one)
		}
	}
	if isAnyStale {
		found = append(found, finding(Warning, repairFix(), "the SDKs run a copy of another version of dbx-credential"))
	}
	return found
}

func (s *State) hookFinding(profile *Profile) (Finding, bool) {
	if s.HasMoved(profile) && s.canonical(profile.Record.Place).File != profile.Place.File {
		return finding(Fault, repairFix(), "the SDKs still look for profile %q in %s, where it was before",
			profile.Name(), s.PathOf(profile.Record.File)), true
	}
	checked := s.Hook.Check(hook.Subject{
		Profile:     profile.Lines,
		Line:        profile.Hook,
		Route:       profile.Route,
		HasLogin:    profile.Login != nil,
		IsOutOfDate: s.hasOutdatedLines(profile),
	})
	one := Finding{Level: OK, Message: checked.Message}
	if !checked.IsProblem {
		return one, checked.Message != ""
	}
	one.Level = Warning
	if checked.IsFault {
		one.Level = Fault
	}
	switch {
	case checked.ByHand != "":
		one.Fix = byHand(checked.ByHand)
	case s.NeedsHook(profile) || profile.HasPastedSecret() || len(s.Unrecorded(profile)) > 0:
		one.Fix = repairFix()
	case profile.Invalid != nil:
		one.Fix = byHand("fix the profile first")
	case profile.File.ReadOnly != nil && !profile.Route.IsForeign:
		one.Fix = byHand("give the profile these lines where its file is made: auth_type = " + authtype.Browser +
			", and " + config.HookKey + " = " + subprocess.MainProgram)
	case profile.Login != nil && profile.Login.SecretErr == nil:
		one.Fix = byHand(s.Hook.Note())
	default:
		one.Fix = loginFixFor(profile)
	}
	return one, true
}
