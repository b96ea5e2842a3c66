package plan

import (
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// move takes a profile's logins to the ID that the profile is about to hold.
//
// The edit of the profile goes between copies and ends. Until then the profile uses the originals, and from
// then on the copies. After a kill, the half that it does not use is found and removed.
type move struct {
	id           config.ID
	copies, ends []Change
}

// ownID returns the ID for a profile that is not to share one.
func ownID(s *state.State, profile *state.Profile, leavesSharedID bool) config.ID {
	if leavesSharedID || profile.ID.IsFromName() && profile.Fixed() == nil {
		return config.NewID(s.Seed, profile.Place)
	}
	return profile.ID
}

// moveLogins converts the logins of earlier releases too. It passes over those that cannot be read, and
// those for which skip is true.
func moveLogins(s *state.State, profile *state.Profile, id config.ID, skip func(*state.Login) bool) move {
	moved := move{id: id}
	isLeavingOthers := id != profile.ID && len(s.Holders(profile.ID)) > 1
	// Each copy becomes the newest, so the oldest goes first.
	for _, login := range slices.Backward(s.LiveLoginsOf(profile.ID)) {
		switch {
		case login.Secret == "" || skip(login):
		case isLeavingOthers:
			moved.duplicate(s, profile, login)
		case !login.IsAtHome(id):
			moved.take(s, login)
		}
	}
	if record := profile.Record; record != nil && record.ID != id && !isLeavingOthers {
		moved.ends = append(moved.ends, RemoveRecord{ID: record.ID})
	}
	return moved
}

func (m *move) take(s *state.State, login *state.Login) {
	taken := login.Login
	if s.IsSuperseded(login) {
		taken.Status = records.Replaced
	}
	m.copies = append(m.copies, CopyLogin{From: login.Stored, ID: m.id, Login: taken})
	m.ends = append(m.ends, EndLogin{Login: login.Stored})
}

// duplicate gives a profile its own copy of a secret that other profiles go on using. Those that are
// only kept for an undo are the original profile's.
func (m *move) duplicate(s *state.State, profile *state.Profile, login *state.Login) {
	if !login.IsOnlyCopy() || login != profile.Login && s.IsCopy(profile) {
		return
	}
	own := login.Login
	own.ID = newLoginID(s, login.ID)
	own.Profile = profile.Name()
	own.File = profile.File.ID
	m.copies = append(m.copies, CopyLogin{From: login.Stored, ID: m.id, Login: own})
}

// around puts the changes that point the profile to its new ID in their place.
func (m move) around(edit ...Change) []Change { return slices.Concat(m.copies, edit, m.ends) }

func skipNone(*state.Login) bool { return false }
