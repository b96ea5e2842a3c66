package plan

import (
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// Chore is a repair that needs no consent, and that edits no config file. Every command that writes does
// all the chores, before and after its own work. One that fails does not stop the others.
type Chore struct {
	// Key tells it from the other chores, also in a later state.
	Key     string
	Changes []Change
	// Err is set instead of Changes if it cannot be done.
	Err error
}

// Chores lists them.
func Chores(s *state.State) (chores []Chore) {
	if s.StoreErr != nil {
		return nil // What looks wrong may only be what we cannot see.
	}
	add := func(key string, changes ...Change) {
		if len(changes) > 0 {
			chores = append(chores, Chore{Key: key, Changes: changes})
		}
	}
	for _, setup := range s.UnsavedCLISetups {
		add("record of CLI entry "+setup.Profile, SaveCLISetup{Setup: setup})
	}
	for _, file := range s.Files {
		for _, profile := range file.Profiles {
			add("record "+string(profile.ID), tidyRecord(s, profile)...)
		}
	}
	for _, login := range s.Logins {
		add("login "+string(login.ProfileID)+" "+login.ID, tidyLogin(s, login)...)
	}
	for _, entry := range s.CLIEntries {
		if changes, err := tidyCLIEntry(s, entry); len(changes) > 0 || err != nil {
			chores = append(chores, Chore{Key: "CLI entry " + entry.Name, Changes: changes, Err: err})
		}
	}
	return chores
}

// tidyRecord notes where a profile is now.
func tidyRecord(s *state.State, profile *state.Profile) []Change {
	// A login that is stored elsewhere is found only while its profile's ID has no record.
	isAtHome := func(login *state.Login) bool { return login.IsAtHome(profile.ID) }
	own := s.LiveLoginsOf(profile.ID)
	isMissing := profile.Record == nil && profile.HasIDLine && slices.ContainsFunc(own, isAtHome) &&
		(profile.Login == nil || isAtHome(profile.Login))
	if s.HasMoved(profile) || isMissing && !s.IsCopy(profile) && profile.StoreErr == nil {
		return []Change{SaveRecord{Record: recordFor(s, profile, profile.ID)}}
	}
	return nil
}

func tidyLogin(s *state.State, login *state.Login) []Change {
	describe := func(as records.Login) Change {
		return DescribeLogins{ID: login.ProfileID, Logins: []records.Login{as}}
	}
	switch {
	case !login.IsLive():
		return []Change{EraseLogin{Login: login.Stored}}
	case login.IsUnrecorded:
		return []Change{describe(login.Login)}
	case s.IsSurplusCopy(login), s.IsSuperseded(login) && !login.IsOnlyCopy():
		return []Change{EndLogin{Login: login.Stored}}
	case s.IsSuperseded(login) && login.Legacy == nil:
		replaced := login.Login
		replaced.Status = records.Replaced
		return []Change{DropTokens{Login: login.Stored}, describe(replaced)}
	}
	return nil
}

func tidyCLIEntry(s *state.State, entry *officialcli.Situation) ([]Change, error) {
	upkeep := entry.Upkeep()
	profile := s.Profile(config.Place{Profile: entry.Name})
	switch {
	case upkeep == officialcli.Keep || len(s.Unrecorded(profile)) > 0:
		return nil, nil
	case upkeep == officialcli.Update && entry.IsFree() && entry.Profile.Secret != "":
		return giveToCLI(s, entry, officialcli.PATToken(entry.Profile.Secret)), nil
	}
	changes, err := withdrawFromCLI(entry)
	if err == nil && entry.Namesake != "" && entry.Profile.ReadsStore {
		changes = append(changes,
			Warn{Text: "the Databricks CLI no longer has the login of profile " + quoted(entry.Name) +
				", as it would have used that for the profile of the same name in " + entry.Namesake + " too\n" +
				"rename one of the two profiles, and then run: dbx-credential doctor --fix"})
	}
	return changes, err
}

// Tidy wishes for nothing but the chores.
type Tidy struct{}

// Look implements [Wish].
func (Tidy) Look() state.Look { return lookAt(state.Focus{}) }

// Next implements [Wish].
func (Tidy) Next(*state.State) ([]Change, error) { return nil, nil }

// choreSteps shows the chores that a person would want to know of.
func choreSteps(s *state.State) (steps []Step) {
	add := func(kind, subject, action, done string) {
		steps = append(steps, Step{
			Kind:       kind,
			Subject:    subject,
			Action:     action,
			Brief:      action,
			Done:       done,
			IsHarmless: true,
			Wish:       Tidy{},
		})
	}
	for _, login := range s.Logins {
		if !login.IsLive() || s.IsSurplusCopy(login) {
			add(KindKeyring, login.Place.Profile, "remove a secret that is left over", "the secret is removed")
		}
	}
	for _, entry := range s.CLIEntries {
		switch entry.Upkeep() {
		case officialcli.Update:
			add(KindCLI, entry.Name, "update the Databricks CLI's entry", "the Databricks CLI's entry is up to date")
		case officialcli.Withdraw:
			add(KindCLI, entry.Name, "remove the Databricks CLI's entry, which is out of date",
				"the Databricks CLI's entry is removed")
		case officialcli.Keep:
		}
	}
	return steps
}
