package plan

import (
	"fmt"
	"maps"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// ToolSetup is a server, a registry or a context for which git, Docker or kubectl asks us.
type ToolSetup struct{ Tool, Target string }

// Reset plans to undo the setups and every change to every config file that we know, and to log out.
// [Sweep] follows it.
func Reset(s *state.State, setups []ToolSetup) (Plan, error) {
	if s.StoreErr != nil {
		return Plan{}, s.StoreErr
	}
	u := undoPlan{Plan: Plan{Done: "undone"}, state: s, isLeaving: true, planned: map[string]bool{}}
	for _, setup := range setups {
		u.Steps = append(u.Steps, Step{
			Kind:    setup.Tool + " setup",
			Subject: setup.Target,
			Tool:    setup.Tool,
			Action:  "undo it",
			Brief:   "undo the " + setup.Tool + " setup",
			Done:    setup.Tool + " no longer asks dbx-credential",
		})
	}
	for _, file := range s.Files {
		if file.Err != nil {
			return Plan{}, fault.WithStep(file.Err, "fix that file first, as it may depend on dbx-credential")
		}
		u.considerDefault(file)
		for _, profile := range file.Profiles {
			u.considerProfile(profile, false)
		}
	}
	if len(setups) > 0 && slices.ContainsFunc(s.Current().Profiles, (*state.Profile).MayBeShared) {
		u.warn("Any other machine that shares your configuration of git, Docker or kubectl loses those setups too.")
	}
	u.considerOrphans(s.Logins, func(*state.Login) bool { return true })
	for _, login := range s.Logins {
		if s.IsOrphan(login) && !u.planned[login.ID] {
			focus := state.Focus{Place: config.Place{File: s.Current().ID}, LoginIDs: []string{login.ID}}
			u.Steps = append(u.Steps, Step{
				Kind:    KindProfile,
				Subject: login.Place.Profile,
				Action:  "end its browser login to " + login.Host,
				Brief:   "log out",
				Done:    "it is logged out",
				Wish:    release{focus: focus, recordID: login.ProfileID},
			})
		}
	}
	for _, entry := range s.CLIEntries {
		// The entry of a profile that has a step goes with that.
		if !dependsOnUs(s, s.Profile(config.Place{Profile: entry.Name})) {
			u.Steps = append(u.Steps, Step{
				Kind:    KindCLI,
				Subject: entry.Name,
				Action:  "take our login out of the Databricks CLI's store",
				Brief:   "undo the CLI setup",
				Done:    "the Databricks CLI's entry is removed",
				Wish:    RemoveFromCLI{Name: entry.Name},
			})
		}
	}
	return u.Plan, nil
}

// Sweep wishes that no record or link is left that nothing refers to.
type Sweep struct {
	// IDs are all that we knew of before. The keyring is searched for each once more.
	IDs []config.ID
}

// NewSweep returns the wish that ends a reset which began in a state.
func NewSweep(s *state.State) Sweep {
	ids := map[config.ID]bool{}
	for id := range s.Records {
		ids[id] = true
	}
	for _, login := range s.Logins {
		ids[login.ProfileID] = true
	}
	maps.DeleteFunc(ids, func(id config.ID, _ bool) bool { return !id.IsValid() })
	return Sweep{IDs: slices.Sorted(maps.Keys(ids))}
}

// Look implements [Wish].
func (w Sweep) Look() state.Look { return state.Look{Depth: state.Everything, AlsoIDs: w.IDs} }

// Next implements [Wish].
func (w Sweep) Next(s *state.State) (changes []Change, err error) {
	for _, id := range slices.Sorted(maps.Keys(s.Records)) {
		record := s.Records[id]
		// After a step has failed, the next run needs its record.
		isNeeded := record.IsForDefault() && changedDefault(s, s.File(record.File)) != nil ||
			s.Profile(record.Place).Record == record
		if !isNeeded {
			changes = append(changes, forgetRecord(s, id)...)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(s.SignIns)) {
		changes = append(changes, forgetSignIn(s, id)...)
	}
	if len(s.Records)+len(s.Unreadable) == 0 && s.HasHookLink && s.StoreErr == nil {
		changes = append(changes, RemoveHookLink{})
	}
	return changes, nil
}

// CheckUnused fails if anything depends on us, or if some record could not be read.
func CheckUnused(s *state.State, setups []ToolSetup) error {
	left, err := whatIsLeft(s, setups)
	if err != nil || len(left) == 0 {
		return err
	}
	cause := fault.Failed.Errorf("these still depend on dbx-credential: %s", cfgfile.ListNames(left))
	return fault.WithFix(cause, "to put everything back as it was, run: dbx-credential reset")
}

// CheckNothingLeft fails if anything of ours is in a state, or if some place could not be looked into.
func CheckNothingLeft(s *state.State, setups []ToolSetup) error {
	if s.KeyringErr != nil {
		return fmt.Errorf("cannot check that nothing is left: %w", s.KeyringErr)
	}
	left, err := whatIsLeft(s, setups)
	if len(left) == 0 && len(s.Records)+len(s.SignIns)+len(s.CLIEntries) > 0 {
		left = append(left, "some records")
	}
	if err != nil || len(left) == 0 {
		return err
	}
	cause := fault.Failed.Errorf("these are still left of dbx-credential: %s", cfgfile.ListNames(left))
	return fault.WithFix(cause, "to see why, run: dbx-credential doctor")
}

// whatIsLeft passes over a default profile that we have chosen, as that works without us.
func whatIsLeft(s *state.State, setups []ToolSetup) (left []string, err error) {
	if len(s.Unreadable) > 0 {
		cause := fault.Failed.Errorf("cannot check that nothing is left: %w", s.Unreadable[0].Err)
		return nil, fault.WithStep(cause, "if you do not need that file, delete it, and run reset again")
	}
	planned, err := Reset(s, setups)
	for _, step := range planned.Steps {
		if step.Kind != KindSetting {
			left = append(left, step.Kind+" "+step.Subject)
		}
	}
	for _, login := range s.Logins {
		if !login.IsLive() {
			left = append(left, "a secret of profile "+login.Place.Profile+" in the keyring")
		}
	}
	return left, err
}
