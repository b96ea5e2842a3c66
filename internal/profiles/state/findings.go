package state

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Level says how bad a finding is.
type Level string

// The levels. A fault keeps something from working, or leaks a token.
const (
	OK      Level = "ok"
	Warning Level = "warning"
	Fault   Level = "fault"
)

// Finding is one thing to say of the state. Unless its level is OK, it is a problem and has a fix.
type Finding struct {
	Level   Level
	Message string
	Fix     Fix
	// SplitsIdentity says that some tool is not who the profile is.
	SplitsIdentity bool
}

func finding(level Level, fix Fix, format string, args ...any) Finding {
	return Finding{Level: level, Fix: fix, Message: fmt.Sprintf(format, args...)}
}

func errorFinding(level Level, subject string, err error, otherwise string) Finding {
	cause, fix := fault.Split(err)
	return finding(level, byHand(cmp.Or(fix, otherwise)), "%s: %s", subject, cause)
}

// Findings returns all that there is to say of the file in use, but for the health of each login.
func (s *State) Findings() []Finding {
	var all []Finding
	for _, profile := range s.Current().Profiles {
		all = append(all, s.PlainSecretFindings(profile)...)
	}
	return slices.Concat(all, s.StoreFindings(), s.CLIFindings(), s.HookFindings())
}

// PlainSecretFindings has one finding for each secret that a profile holds in plain text.
func (s *State) PlainSecretFindings(profile *Profile) (found []Finding) {
	authType := profile.Settings.Get(resolve.AuthType)
	for _, entry := range profile.Lines.Entries {
		isPassword := entry.Key == string(resolve.Password)
		canBeStored := slices.ContainsFunc(authtype.All, func(t authtype.Type) bool { return t.Secret() == entry.Key })
		if entry.Value == "" || textfile.IsPlaceholder(entry.Value) || !canBeStored && !isPassword {
			continue
		}
		one := finding(Warning, Fix{}, "%s:%d: profile %q has a plain-text %s",
			profile.File.Parsed.Path, entry.Line, profile.Name(), entry.Key)
		isUsed := entry.Key == profile.Method.Secret()
		switch {
		case isUsed && profile.HasPastedSecret():
			one.Message += ", which the Databricks CLI does not use"
			one.Fix = repairFix().to("give it to every tool")
			one.SplitsIdentity = true
		case isPassword && authType == "":
			one.Fix = byHand("remove it: Databricks no longer accepts passwords")
		case !isUsed && profile.Method.Name != "":
			one.Fix = byHand("the profile logs in by " + profile.Method.Name + "; to keep the " + entry.Key +
				", move its line to a profile of its own and import that")
		case profile.PlainSecret() == "":
			one.Fix = byHand("fix the profile, and then import it")
		default:
			one.Fix = Fix{Command: Import, Profile: profile.Name()}
			one.Fix.Text = "move it to the keyring with: dbx-credential import " + printable.ShellWord(profile.Name())
		}
		found = append(found, one)
	}
	return found
}

// StoreFindings is about the stored logins of the file in use.
func (s *State) StoreFindings() (found []Finding) {
	for _, unreadable := range s.Unreadable {
		if !unreadable.IsDamaged() {
			found = append(found, errorFinding(Fault, "a record cannot be read", unreadable.Err, "upgrade, or log in again"))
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
		return []Finding{finding(Fault, repairFix(), "the keyring has a login of profile %q, but our record of it is gone", name)}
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
	case s.IsCopy(profile) && profile.Login != nil && profile.File.ReadOnly == nil:
		found = append(found, finding(Warning, loginFix(name).to("give it one of its own"),
			"profile %q shares the browser login of profile %q", name, original.Name()))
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
		return []Finding{finding(OK, Fix{}, "an earlier %s of profile %q is kept for an undo", login.SecretName(), name)}
	}
	unused := finding(Warning, Fix{}, "no profile uses the %s for %s that was stored for profile %q",
		login.SecretName(), login.Host, name)
	undo := undoFix(name).to("write it into the config file")
	switch fitting := s.ProfilesFitting(login); {
	case s.IsGarbage(login) && login.IsOnlyCopy():
		unused.Message = fmt.Sprintf("the keyring has an unused copy of the plain-text %s of profile %q", login.Type().Secret(), name)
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
	checked := s.HookFinding(profile)
	one := Finding{Level: OK, Message: checked.Message}
	if !checked.IsProblem {
		return one, checked.Message != ""
	}
	one.Level = Warning
	if checked.IsFault {
		one.Level = Fault
	}
	switch {
	case s.NeedsHook(profile) || profile.HasPastedSecret() || len(s.Unrecorded(profile)) > 0:
		one.Fix = repairFix()
	case profile.Invalid != nil:
		one.Fix = byHand("fix the profile first")
	case profile.File.ReadOnly != nil:
		one.Fix = byHand("give the profile these lines where its file is made: auth_type = " + authtype.Browser +
			", and " + config.HookKey + " = " + subprocess.SDKHelper)
	case profile.Login != nil && profile.Login.SecretErr == nil:
		one.Fix = byHand(s.Hook.Note())
	default:
		one.Fix = loginFix(profile.Name())
	}
	return one, true
}

// CLIFindings says how the official CLI stands to each profile of the file in use.
func (s *State) CLIFindings() (found []Finding) {
	profiles := slices.Clone(s.Current().Profiles)
	for _, entry := range s.CLIEntries {
		if owner := s.Profile(config.Place{Profile: entry.Name}); !owner.Exists() || owner.File != s.Current() {
			if entry.Upkeep() != officialcli.Keep {
				profiles = append(profiles, owner)
			}
		}
	}
	for _, profile := range profiles {
		one, isWorthSaying := s.CLIFinding(profile)
		if isWorthSaying {
			found = append(found, one)
		}
		if profile.CLI.Verdict() == officialcli.Unreadable {
			break // It is the same for each of them.
		}
	}
	return found
}

// CLIFinding says how the official CLI stands to one profile.
func (s *State) CLIFinding(profile *Profile) (one Finding, isWorthSaying bool) {
	situation, name := profile.CLI, profile.Name()
	verdict := situation.Verdict()
	one = Finding{Level: Warning, Message: situation.Describe(verdict, situation.Profile.Login)}
	switch verdict {
	case officialcli.Unconcerned:
		return one, false
	case officialcli.Served:
		one.Level = OK
	case officialcli.Unreadable:
		one = errorFinding(Warning, one.Message, situation.Err, "unlock the keyring")
	case officialcli.OutOfDate:
		one.Fix = repairFix()
		one.SplitsIdentity = situation.Profile.ReadsStore
	case officialcli.Opaque:
		one.Fix = cliLogOutFix(name).to("remove it")
	case officialcli.Refused:
		one.Fix = setUpCLIFix(name)
		one.SplitsIdentity = true
	case officialcli.NeedsWrapper:
		one.Fix = byHand(officialcli.WrapperAdvice())
	case officialcli.NotSetUp:
		one.Fix = setUpCLIFix(name)
	case officialcli.TwoIdentities:
		one = s.twoIdentities(profile)
	}
	if one.SplitsIdentity {
		one.Level = Fault
	}
	return one, true
}

func (s *State) twoIdentities(profile *Profile) Finding {
	situation, name := profile.CLI, profile.Name()
	ours := situation.Profile.Login
	keepOurs := cliLogOutFix(name)
	if ours != nil && situation.Obstacle(profile.Settings, profile.Method) == "" {
		keepOurs = setUpCLIFix(name)
	}
	keepOurs = keepOurs.to("keep the first")
	if candidates := s.Candidates(profile); len(candidates) == 1 {
		ours = &candidates[0].Login
		keepOurs = keepOurs.or("and then " + s.attachFix(profile, candidates[0]).Text)
	}
	fix := keepOurs.or("to keep the second, run: dbx-credential login --auth-type " + authtype.Browser +
		" --profile " + printable.ShellWord(name))
	if !profile.File.IsUsual {
		fix = byHand("the CLI's store is shared by all config files, so give this profile a name of its own, " +
			"or run the CLI under: dbx-credential exec --all-profiles")
	}
	return Finding{Message: situation.Describe(officialcli.TwoIdentities, ours), Fix: fix, SplitsIdentity: true}
}

// StatusWarnings returns what "status" warns of: a secret that expires soon, and each problem by which some
// tool is not who the profile is.
func (s *State) StatusWarnings(settings resolve.Settings, health Health) []Finding {
	profile := s.Profile(config.PlaceOf(settings))
	found := s.PlainSecretFindings(profile)
	if one, isWorthSaying := s.CLIFinding(profile); isWorthSaying {
		found = append(found, one)
	}
	found = slices.DeleteFunc(found, func(one Finding) bool { return !one.SplitsIdentity })
	if health.Expiring != nil {
		found = append(found, *health.Expiring)
	}
	return found
}
