package plan

import (
	"cmp"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// This file has the wishes of an undo. A secret is written to the file before it leaves the keyring.

// undoProfile wishes that a profile is as it was before us.
type undoProfile struct {
	focus     state.Focus
	recordID  config.ID
	isLeaving bool
}

func (r restoration) wish() undoProfile {
	focus := state.Focus{Place: r.profile.Place, LoginIDs: loginIDs(r.logins)}
	return undoProfile{focus: focus, recordID: r.record.ID, isLeaving: r.isLeaving}
}

func (w undoProfile) Look() state.Look { return lookAt(w.focus) }

func (w undoProfile) Next(s *state.State) ([]Change, error) {
	profile := s.Profile(w.focus.Place)
	if profile.File.Err != nil {
		return nil, profile.File.Err
	}
	if dependsOnUs(s, profile) {
		if err := cmp.Or(profile.Invalid, profile.StoreErr); err != nil {
			return nil, err
		}
		if changes, err := restore(s, profile, w.isLeaving).changes(); len(changes) > 0 || err != nil {
			return changes, err
		}
	}
	// A secret leaves the keyring only in a later round, once an inspection has found it in the file.
	return release{focus: w.focus, recordID: w.recordID, formerOwner: profile}.Next(s)
}

func (r restoration) changes() ([]Change, error) {
	profile := r.profile
	if err := checkReadable(slices.Concat(r.inPlace(), r.spare)); err != nil {
		return nil, err
	}
	var changes []Change
	if !r.keepsBrowserLogin() {
		changes = leaveToUser(profile.CLI)
		// First, while the profile still says where the server is.
		if used := profile.Login; used != nil && !used.IsOnlyCopy() && len(used.Users) == 1 {
			changes = append(changes, logOut(used)...)
		}
	}
	spares := newSpareProfiles(profile.File)
	for _, login := range r.inPlace() {
		spares.written[login.Secret] = true
	}
	for _, login := range r.spare {
		changes = append(changes, spares.add(login, profile)...)
	}

	lines := r.lines()
	edit := EditProfile{FileID: profile.File.ID, Seen: profile.Lines, Lines: lines, AddsSecret: len(r.inPlace()) > 0}
	switch {
	case r.removesProfile():
		return append(changes,
			RemoveProfile{FileID: profile.File.ID, Seen: profile.Lines}, Say{Text: "it is removed"}), nil
	case len(lines) == 0:
		return changes, nil
	case edit.AddsSecret:
		return append(changes, edit, Say{Text: "its " + r.inPlace()[0].SecretName() + " is back in the file"}), nil
	}
	return append(changes, edit, Say{Text: "the added lines are removed"}), nil
}

func checkReadable(logins []*state.Login) error {
	for _, login := range logins {
		switch {
		case login.IsSecretGone():
			// An unreachable Keychain reports every item as missing, so the record must stay.
			cause := fault.Failed.Errorf("its %s cannot be read: %w", login.SecretName(), login.SecretErr)
			return fault.WithFix(cause, "if it is gone for good, run: dbx-credential logout --profile %s",
				printable.ShellWord(login.Place.Profile))
		case login.SecretErr != nil:
			return login.SecretErr
		case login.Secret == "":
			return state.ErrChangedMeanwhile
		}
	}
	return nil
}

// release wishes that logins which no profile needs are gone from the keyring, with no secret lost.
type release struct {
	// focus has the logins, and the file that takes their secrets.
	focus    state.Focus
	recordID config.ID
	// formerOwner may go on holding their ID. It may be nil.
	formerOwner *state.Profile
}

func (w release) Look() state.Look { return lookAt(w.focus) }

func (w release) Next(s *state.State) (changes []Change, err error) {
	file := s.Profile(w.focus.Place).File
	spares := newSpareProfiles(file)
	for _, id := range w.focus.LoginIDs {
		for _, login := range s.CopiesOf(id) {
			switch unreadable := checkReadable([]*state.Login{login}); {
			case w.isStillNeeded(s, login):
			case !login.IsOnlyCopy():
				changes = append(changes, logOut(login)...)
			case unreadable != nil:
				return nil, unreadable
			case s.IsInPlainText(login.Secret):
				changes = append(changes, EndLogin{Login: login.Stored})
			case file.Parsed == nil:
				return nil, cmp.Or(file.Err, state.ErrChangedMeanwhile)
			default:
				changes = append(changes, spares.add(login, nil)...)
			}
		}
	}
	if len(changes) == 0 {
		changes = forgetRecord(s, w.recordID)
	}
	return changes, nil
}

func (w release) isStillNeeded(s *state.State, login *state.Login) bool {
	isAnother := func(holder *state.Profile) bool { return holder != w.formerOwner }
	return len(login.Users) > 0 || login.MayBeInUse || slices.ContainsFunc(s.Holders(login.ProfileID), isAnother)
}

// forgetRecord removes a record once nothing refers to it.
func forgetRecord(s *state.State, id config.ID) []Change {
	record := s.Records[id]
	if record == nil || len(s.Holders(id)) > 0 || len(s.LoginsOf(id)) > 0 || s.File(record.File).Err != nil {
		return nil
	}
	return []Change{RemoveRecord{ID: id}}
}
