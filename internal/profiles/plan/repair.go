package plan

import (
	"cmp"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// Repair wishes that every tool can use the login that a profile has, and that it is the profile's alone.
type Repair struct {
	Place config.Place
	// GivesPAT also gives a PAT to the official CLI, if that needs no question.
	GivesPAT bool
}

// Look implements [Wish].
func (w Repair) Look() state.Look { return lookAt(state.Focus{Place: w.Place}) }

// Next implements [Wish].
func (w Repair) Next(s *state.State) ([]Change, error) {
	profile := s.Profile(w.Place)
	if err := cmp.Or(profile.File.Err, profile.StoreErr); err != nil {
		return nil, err
	}
	if s.NeedsConverting(profile) || s.NeedsOwnID(profile) || s.NeedsHook(profile) {
		return putInOrder(s, profile), nil
	}
	if w.GivesPAT && profile.CLI.CanTakePAT() && profile.Login.SecretErr == nil {
		return giveToCLI(s, profile.CLI, officialcli.PATToken(profile.Login.Secret)), nil
	}
	return nil, nil
}

func putInOrder(s *state.State, profile *state.Profile) []Change {
	id := ownID(s, profile, s.NeedsOwnID(profile))
	var lines []cfgfile.Change
	if profile.Fixed() == nil {
		lines = linesToUse(s, profile, id, profile.Login)
	}
	return moveLogins(s, profile, id, skipNone).around(recordedEdit(profile, recordFor(s, profile, id), lines)...)
}

// repairStep returns the step for a profile, if it needs one.
func repairStep(s *state.State, profile *state.Profile, givesPAT bool) (Step, bool) {
	step := profileStep(profile, Repair{Place: profile.Place, GivesPAT: givesPAT})
	step.IsHarmless = true
	var actions, done []string
	add := func(action, outcome string) {
		actions = append(actions, action)
		done = append(done, outcome)
	}
	if len(s.Unrecorded(profile)) > 0 {
		add("recover its login from the keyring", "its login is recovered")
	}
	if s.NeedsConverting(profile) {
		add("store its login under the profile's ID", "its login is stored under its ID")
	}
	if s.NeedsOwnID(profile) {
		add("give the copy an ID of its own", "it has an ID of its own")
	}
	if s.HasMoved(profile) {
		add("note its new name or place", "its new name or place is noted")
	}
	if s.NeedsHook(profile) {
		step.IsHarmless = false
		add(describeHookRepair(profile))
	}
	if givesPAT && profile.CLI.CanTakePAT() {
		step.IsHarmless = false
		add("give its token to "+officialcli.Tools, officialcli.Tools+" have its token")
	}
	step.Action = JoinClauses(actions)
	step.Brief = step.Action
	step.Done = JoinClauses(done)
	return step, len(actions) > 0
}

// Repairs plans "doctor --fix": every repair in the file in use that needs no new login.
func Repairs(s *state.State, moved []ToolSetup) Plan {
	planned := Plan{Done: "repaired", Steps: choreSteps(s)}
	for _, profile := range s.Current().Profiles {
		if err := s.CheckSecretWouldLast(profile, s.Backend); profile.HasPastedSecret() && err != nil {
			planned.leave("%s", err)
		} else if profile.HasPastedSecret() {
			planned.Steps = append(planned.Steps, importStep(s, profile, false))
		} else if step, isNeeded := repairStep(s, profile, true); isNeeded {
			planned.Steps = append(planned.Steps, step)
		}
	}
	for _, setup := range moved {
		const action = "point it at this installation"
		planned.Steps = append(planned.Steps, Step{
			Kind:    setup.Tool + " setup",
			Subject: setup.Target,
			Tool:    setup.Tool,
			Action:  action,
			Brief:   action,
			Done:    "it runs this installation",
		})
	}
	for _, login := range s.Logins {
		if !s.IsGarbage(login) {
			continue
		}
		action := "end the browser login to " + login.Host + ", which has no profile"
		if login.IsOnlyCopy() {
			action = "remove the stored copy of its " + login.SecretName() + ", which is in the file too"
		}
		planned.Steps = append(planned.Steps, Step{
			Kind:    KindKeyring,
			Subject: login.Place.Profile,
			Action:  action,
			Brief:   action,
			Done:    "the unused login is removed",
			Wish: removeGarbage{
				focus: state.Focus{Place: login.Place, LoginIDs: []string{login.ID}},
				id:    login.ProfileID,
			},
		})
	}
	return planned
}

// removeGarbage wishes that a login is gone, as long as nothing is lost with it.
type removeGarbage struct {
	focus state.Focus
	id    config.ID
}

func (w removeGarbage) Look() state.Look { return lookAt(w.focus) }

func (w removeGarbage) Next(s *state.State) ([]Change, error) {
	for _, login := range s.CopiesOf(w.focus.LoginIDs[0]) {
		if s.IsGarbage(login) {
			return logOut(login), nil
		}
	}
	return forgetRecord(s, w.id), nil
}
