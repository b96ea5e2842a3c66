package state

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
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
