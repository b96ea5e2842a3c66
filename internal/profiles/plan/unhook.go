package plan

import (
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Unhook wishes that a profile no longer sends the SDKs to us. Its login stays, for our own programs.
type Unhook struct{ Place config.Place }

// Look implements [Wish].
func (w Unhook) Look() state.Look { return lookAt(state.Focus{Place: w.Place}) }

// Next implements [Wish].
func (w Unhook) Next(s *state.State) ([]Change, error) {
	profile := s.Profile(w.Place)
	if !profile.Hook.IsOurs {
		return nil, profile.File.Err
	}
	method := profile.Lines.Get(config.AuthTypeKey)
	var lines []cfgfile.Change
	switch {
	case profile.Login != nil:
		method = profile.Login.Method
		lines = clientLine(profile, profile.Login)
	case profile.Settings.Get(authtype.OwnMethodNote) != "":
		method = profile.Settings.Get(resolve.AuthType)
	}
	lines = append(lines, hook.Lines(profile.Lines, profile.Hook, method, "")...)
	var changes []Change
	if !profile.ID.IsFromName() {
		// The path may be the only line that has the ID.
		lines = append(lines, cfgfile.Change{Key: config.IDKey, Value: string(profile.ID)})
	}
	if profile.Record != nil {
		changes = append(changes, SaveRecord{Record: withUndo(*profile.Record, profile, lines)})
	}
	return append(changes, EditProfile{FileID: profile.File.ID, Seen: profile.Lines, Lines: lines}), nil
}
