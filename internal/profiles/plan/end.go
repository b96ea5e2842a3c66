package plan

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// This file has the wishes of a logout.

// logOut ends a login, and tells the server where it can be told.
func logOut(login *state.Login) []Change {
	end := EndLogin{Login: login.Stored}
	if login.IsOnlyCopy() {
		return []Change{end}
	}
	settings, _ := resolve.Settings{}.With(resolve.Host, login.Host) // With a bad one, nothing is sent.
	if len(login.Users) > 0 {
		settings = login.Users[0].Settings
	}
	return []Change{RevokeLogin{Login: login.Stored, Settings: settings}, end}
}

// logOutAloud is logOut for the logout command.
func logOutAloud(login *state.Login) []Change {
	said := fmt.Sprintf("Logged out of %s (profile %q).", login.Host, login.Place.Profile)
	switch {
	case login.IsOnlyCopy() && len(login.Users) == 0:
		said = fmt.Sprintf("Deleted the %s of profile %q. It stays valid until it is revoked or expires.",
			describeSecret(login), login.Place.Profile)
	case login.IsOnlyCopy():
		said += "\nIts secret is gone from this machine, but stays valid until it is revoked or expires."
	}
	var changes []Change
	if len(login.Users) > 0 {
		changes = append(changes, RememberUser{ID: login.Users[0].ID, Login: login.Login})
	}
	return slices.Concat(changes, logOut(login), []Change{Say{Text: said}})
}

// logOutProfile wishes that a profile has no login, and perhaps that the profile is gone.
type logOutProfile struct {
	// focus has the logins that the user has agreed to end.
	focus state.Focus
	id    config.ID
	// isLeaving says that a copy of the profile uses its login, which must go on working there.
	isLeaving, deletes, includesCLI bool
}

func (w logOutProfile) Look() state.Look { return lookAt(w.focus) }

func (w logOutProfile) Next(s *state.State) (changes []Change, err error) {
	profile := s.Profile(w.focus.Place)
	for _, id := range w.focus.LoginIDs {
		for _, login := range s.CopiesOf(id) {
			if !slices.ContainsFunc(login.Users, func(user *state.Profile) bool { return user != profile }) {
				changes = append(changes, logOutAloud(login)...)
			}
		}
	}
	entry := s.CLIEntry(profile.Name())
	switch {
	case len(changes) > 0:
		return changes, nil
	case w.deletes && profile.Exists():
		return []Change{
			RemoveProfile{FileID: profile.File.ID, Seen: profile.Lines},
			Say{Text: sayDeleted(profile)},
		}, nil
	case w.isLeaving && profile.Login != nil && len(profile.Login.Users) > 1:
		return leaveSharedLogin(s, profile)
	case w.includesCLI && entry != nil:
		return withdrawFromCLI(entry)
	}
	changes = forgetRecord(s, w.id)
	if w.deletes && len(s.Holders(w.id)) == 0 {
		changes = append(changes, forgetSignIn(s, w.id)...)
	}
	return changes, cmp.Or(profile.StoreErr, s.StoreErr)
}

func sayDeleted(profile *state.Profile) string {
	if secrets := plainSecrets(profile); secrets != "" {
		return fmt.Sprintf(
			"Profile %q is deleted, with its plain-text %s. That stays valid until it is revoked or expires.",
			profile.Name(), secrets)
	}
	return fmt.Sprintf("Profile %q is deleted.", profile.Name())
}

// leaveSharedLogin logs a profile out by giving it a new ID, so the login stays with the other profiles.
func leaveSharedLogin(s *state.State, profile *state.Profile) ([]Change, error) {
	if err := profile.Fixed(); err != nil {
		return nil, err
	}
	login := profile.Login
	other := login.Users[slices.IndexFunc(login.Users, func(user *state.Profile) bool { return user != profile })]
	said := fmt.Sprintf("Logged out of %s (profile %q). Profile %q has the same %s, and is still logged in.",
		login.Host, profile.Name(), other.Name(), login.SecretName())
	id := config.NewID(s.Seed, profile.Place)
	edit := recordedEdit(profile, recordFor(s, profile, id), ourLines(s, profile, id, nil))
	return append(edit, RememberUser{ID: id, Login: login.Login}, Say{Text: said}), nil
}

// logOutEverywhere wishes that the logins are gone, and with them our entries in the official CLI.
type logOutEverywhere struct{ loginIDs []string }

func (logOutEverywhere) Look() state.Look { return state.Look{Depth: state.Screen} }

func (w logOutEverywhere) Next(s *state.State) (changes []Change, err error) {
	for _, id := range w.loginIDs {
		for _, login := range s.CopiesOf(id) {
			changes = append(changes, logOutAloud(login)...)
		}
	}
	if len(changes) > 0 {
		return changes, nil
	}
	// An entry outlives a login of ours that the server has ended.
	for _, entry := range s.CLIEntries {
		withdrawal, failure := withdrawFromCLI(entry)
		changes = append(changes, withdrawal...)
		err = cmp.Or(err, failure)
	}
	if len(changes) > 0 {
		return changes, nil
	}
	return nil, cmp.Or(err, s.StoreErr)
}

func forgetSignIn(s *state.State, id config.ID) []Change {
	if _, isKnown := s.SignIns[id]; !isKnown {
		return nil
	}
	return []Change{SaveSignIn{SignIn: records.SignIn{ID: id}}}
}
