package plan

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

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
	isNarrowedOtherwise := key.Scopes != login.Scopes || key.GroupID != login.GroupID ||
		key.Resources != login.Resources || !obeysNarrowing(profile, login.Type())
	isForOtherAccount := login.AccountID != "" && login.AccountID != profile.Settings.Get(resolve.AccountID)
	switch {
	case profile.Login != nil:
		return fault.WithFix(fault.Settings.Errorf("profile %q has a login already", name),
			"to write the unused one into the file under a name of its own, run: dbx-credential import --undo %s",
			printable.ShellWord(login.Place.Profile))
	case secret.Value != "":
		cause := fault.Settings.Errorf("profile %q has a plain-text %s, which would override the stored one",
			name, secret.Key)
		return fault.WithFix(cause, "move or remove the line at %s first", secret.Source)
	case isForOtherAccount || isNarrowedOtherwise:
		cause := fault.Settings.Errorf("that login has other scopes, another role or another account than profile %q",
			name)
		return fault.WithFix(cause, "run: dbx-credential login --profile %s", printable.ShellWord(name))
	}
	return profile.Fixed()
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
		return nil, state.ErrChangedMeanwhile
	}
	login := copies[0]
	if err := cmp.Or(checkAttachable(profile, login), profile.StoreErr, login.SecretErr); err != nil {
		return nil, err
	}
	id := ownID(s, profile, len(s.Holders(profile.ID)) > 1)
	moved := moveLogins(s, profile, id, func(other *state.Login) bool { return other == login })

	active := login.Login
	active.Status = records.Active
	if login.IsAtHome(id) {
		moved.copies = append(moved.copies, DescribeLogins{ID: id, Logins: []records.Login{active}})
	} else {
		moved.copies = append(moved.copies, CopyLogin{From: login.Stored, ID: id, Login: active})
		moved.ends = append(moved.ends, EndLogin{Login: login.Stored})
	}
	lines := linesToUse(s, profile, id, login)
	return moved.around(recordedEdit(profile, recordFor(s, profile, id), lines)...), nil
}
