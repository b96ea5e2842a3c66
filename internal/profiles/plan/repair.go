package plan

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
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
	if profile.File.ReadOnly == nil {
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
		add("point the SDKs at its login", "it now works in the SDKs")
	}
	if givesPAT && profile.CLI.CanTakePAT() {
		step.IsHarmless = false
		add("give its token to "+officialcli.Tools, officialcli.Tools+" have its token")
	}
	step.Action = strings.Join(actions, ", and ")
	step.Brief = step.Action
	step.Done = strings.Join(done, ", and ")
	return step, len(actions) > 0
}

// Repairs plans "doctor --fix": every repair in the file in use that needs no new login.
func Repairs(s *state.State) Plan {
	planned := Plan{Done: "repaired", Steps: choreSteps(s)}
	for _, profile := range s.Current().Profiles {
		if profile.HasPastedSecret() {
			planned.Steps = append(planned.Steps, importStep(s, profile, false))
		} else if step, isNeeded := repairStep(s, profile, true); isNeeded {
			planned.Steps = append(planned.Steps, step)
		}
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
			Kind: KindKeyring, Subject: login.Place.Profile, Action: action, Brief: action, Done: "the unused login is removed",
			Wish: removeGarbage{focus: state.Focus{Place: login.Place, LoginIDs: []string{login.ID}}, id: login.ProfileID},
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

// Reattach plans "import --from": it gives a profile the unused login that is known by a name or an ID.
func Reattach(s *state.State, name, from string) (Plan, error) {
	profile, err := existing(s, name)
	if err != nil {
		return Plan{}, err
	}
	login, err := findUnused(s, profile, from)
	if err == nil {
		err = checkAttachable(profile, login)
	}
	if err != nil {
		return Plan{}, err
	}
	what := fmt.Sprintf("the %s that was stored for profile %q", login.SecretName(), login.Place.Profile)
	step := profileStep(profile, attach{place: profile.Place, loginID: login.ID})
	step.Action = "give it " + what
	step.Brief = "reattach its login"
	step.Done = "it now uses " + what
	step.IsHarmless = true
	return Plan{Steps: []Step{step}, Done: "reattached"}, nil
}

// existing returns a valid profile of the file in use.
func existing(s *state.State, name string) (*state.Profile, error) {
	if err := s.Current().Err; err != nil {
		return nil, err
	}
	profile := s.Named(name)
	if !profile.Exists() {
		_, err := config.Settings(s.Current().Parsed, name)
		return nil, cmp.Or(err, fault.Settings.Errorf("a profile needs a name"))
	}
	return profile, profile.Invalid
}

func findUnused(s *state.State, profile *state.Profile, from string) (*state.Login, error) {
	host := profile.Settings.Location()
	found := slices.DeleteFunc(slices.Clone(s.UnusedAt(host)), func(login *state.Login) bool {
		isNamed := login.Place.Profile == cfgfile.CanonicalName(from) || login.ID == from
		return !isNamed || !s.MayGive(login, profile)
	})
	switch len(found) {
	case 0:
		cause := fault.Settings.Errorf("no unused login to %s is stored under the name %q", host, from)
		return nil, fault.WithFix(cause, "to list the unused logins, run: dbx-credential doctor --offline")
	case 1:
		return found[0], nil
	}
	cause := fault.Settings.Errorf("several logins are stored under the name %q", from)
	return nil, fault.WithFix(cause, "%s", s.AttachAdvice(profile, found))
}

func checkAttachable(profile *state.Profile, login *state.Login) error {
	name := profile.Name()
	secret := profile.Settings.Lookup(resolve.Key(login.Type().Secret()))
	key := state.KeyOf(profile.Settings, login.Method)
	isNarrowedOtherwise := key.Scopes != login.Scopes || key.GroupID != login.GroupID
	isForOtherAccount := login.AccountID != "" && login.AccountID != profile.Settings.Get(resolve.AccountID)
	switch {
	case profile.Login != nil:
		return fault.WithFix(fault.Settings.Errorf("profile %q has a login already", name),
			"to write the unused one into the file under a name of its own, run: dbx-credential import --undo %s",
			printable.ShellWord(login.Place.Profile))
	case secret.Value != "":
		cause := fault.Settings.Errorf("profile %q has a plain-text %s, which would override the stored one", name, secret.Key)
		return fault.WithFix(cause, "move or remove the line at %s first", secret.Source)
	case isForOtherAccount || isNarrowedOtherwise:
		cause := fault.Settings.Errorf("that login has other scopes, another role or another account than profile %q", name)
		return fault.WithFix(cause, "run: dbx-credential login --profile %s", printable.ShellWord(name))
	}
	return profile.File.ReadOnly
}

// attach wishes that a profile uses a login that has no profile now.
type attach struct {
	place   config.Place
	loginID string
}

func (w attach) Look() state.Look {
	return lookAt(state.Focus{Place: w.place, LoginIDs: []string{w.loginID}})
}

func (w attach) Next(s *state.State) ([]Change, error) {
	profile := s.Profile(w.place)
	copies := s.CopiesOf(w.loginID)
	switch {
	case profile.Login != nil && profile.Login.ID == w.loginID:
		return Repair{Place: w.place, GivesPAT: true}.Next(s)
	case len(copies) != 1 || !s.MayGive(copies[0], profile):
		return nil, errors.New("the login was changed meanwhile")
	}
	login := copies[0]
	if err := cmp.Or(checkAttachable(profile, login), profile.StoreErr, login.SecretErr); err != nil {
		return nil, err
	}
	id := ownID(s, profile, len(s.Holders(profile.ID)) > 1)
	moved := moveLogins(s, profile, id, func(other *state.Login) bool { return other == login })

	active := login.Login
	active.Status = records.Active
	if login.Legacy == nil && login.ProfileID == id {
		moved.copies = append(moved.copies, DescribeLogins{ID: id, Logins: []records.Login{active}})
	} else {
		moved.copies = append(moved.copies, CopyLogin{From: login.Stored, ID: id, Login: active})
		moved.ends = append(moved.ends, EndLogin{Login: login.Stored})
	}
	lines := linesToUse(s, profile, id, login)
	return moved.around(recordedEdit(profile, recordFor(s, profile, id), lines)...), nil
}
