package state

import (
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
)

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
	if len(s.CLIEntries) > 0 && s.CLI.IsCutOffInEditor() {
		found = append(found, finding(Warning, byHand(officialcli.EditorAdvice), "%s", officialcli.CutOffInEditor))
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
		if shown := situation.FailedTrial(); shown != "" {
			one.Fix = one.Fix.or(officialcli.RetryAdvice(name, shown))
		}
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
		// To choose this step is to agree to the replacement, but not to a token in a plain file.
		if !situation.ExposesSecret(profile.Method, ours.Backend) {
			keepOurs.Text += " --yes"
		}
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
