package plan

import (
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// ourLines returns the lines by which a profile has an ID, and sends the SDKs to a login. With no login, the
// profile keeps the method that it names.
func ourLines(s *state.State, profile *state.Profile, id config.ID, login *records.Login) []cfgfile.Change {
	var lines []cfgfile.Change
	if login != nil {
		lines = s.LinesFor(profile, id, login.Method, login.ClientID)
	} else if profile.Hook.ID() != "" {
		lines = []cfgfile.Change{{Key: config.HookKey, Value: s.Hook.PathBy(profile.Route, id)}}
	}
	return differing(profile, append(lines, cfgfile.Change{Key: config.IDKey, Value: string(id)}))
}

// linesToUse is ourLines for a login that is stored already, or for none.
func linesToUse(s *state.State, profile *state.Profile, id config.ID, login *state.Login) []cfgfile.Change {
	if login == nil {
		return ourLines(s, profile, id, nil)
	}
	lines := ourLines(s, profile, id, &login.Login)
	if keepsOwnMethod(profile, login.Login) {
		return lines
	}
	return append(lines, clientLine(profile, login)...)
}

func keepsOwnMethod(profile *state.Profile, login records.Login) bool {
	return hook.KeepsOwnMethod(profile.Lines, profile.Route, login.Method, login.ClientID)
}

// clientLine makes a profile name the client of a login. Once it names the login's method, it needs that.
func clientLine(profile *state.Profile, login *state.Login) []cfgfile.Change {
	key := login.Type().Client
	client := login.ClientID
	if client == authtype.Browser && profile.Lines.Get(key) != client {
		client = "" // That is the built-in OAuth app.
	}
	if key == "" {
		return nil
	}
	return differing(profile, []cfgfile.Change{{Key: key, Value: client}})
}

// differing leaves out the lines that a profile has already.
func differing(profile *state.Profile, lines []cfgfile.Change) []cfgfile.Change {
	return slices.DeleteFunc(lines, func(line cfgfile.Change) bool { return profile.Lines.Get(line.Key) == line.Value })
}

// recordedEdit writes lines into a profile that then has an ID. The record and the hook's link come first,
// so that no kill leaves a profile that cannot be undone, or whose path leads nowhere.
func recordedEdit(profile *state.Profile, record records.Profile, lines []cfgfile.Change) []Change {
	if record.ID.IsFromName() {
		return nil // The file cannot be written.
	}
	changes := []Change{SaveRecord{Record: withUndo(record, profile, lines)}}
	if profile.Route.Form == hook.Local {
		changes = append(changes, InstallHook{ID: record.ID})
	}
	if len(lines) > 0 {
		changes = append(changes, EditProfile{FileID: profile.File.ID, Seen: profile.Lines, Lines: lines})
	}
	return changes
}

// recordFor returns the record that a profile has once its ID is id.
func recordFor(s *state.State, profile *state.Profile, id config.ID) records.Profile {
	record := records.Profile{Created: !profile.Exists()}
	if profile.Record != nil {
		record = *profile.Record
	}
	if id != profile.ID || !s.IsCopy(profile) {
		record.Place = profile.Place
		record.Target = profile.File.LinkTarget
	}
	record.ID = id
	record.Detached = false
	return record
}

// wasTakenOver reports whether a person or the official CLI has given a profile another way to log in
// since we wrote it. That is then what an undo returns to.
func wasTakenOver(profile *state.Profile, record records.Profile) bool {
	now := profile.Lines.Get(config.AuthTypeKey)
	line, isRecorded := record.Line(config.AuthTypeKey)
	isAsWeLeftIt := now == authtype.Browser || isRecorded && now == line.Wrote
	return profile.Login == nil && !isAsWeLeftIt
}

// withUndo adds to a record how to undo lines that are about to be written.
func withUndo(record records.Profile, profile *state.Profile, lines []cfgfile.Change) records.Profile {
	notes := undoNotes{profile: profile, record: record}
	notes.record.Lines = slices.Clone(record.Lines)
	isFirstEdit := len(record.Lines) == 0 && !profile.HasHookLines()
	if isFirstEdit || wasTakenOver(profile, record) {
		notes.startOver()
	}
	for _, line := range lines {
		notes.add(line)
	}
	return notes.record
}

// undoNotes fills in the lines of a record.
type undoNotes struct {
	profile *state.Profile
	record  records.Profile
}

// startOver notes how the profile logs in now. An undo tells by these lines that the record is whole.
func (n *undoNotes) startOver() {
	// The lines of a profile that we made belong to whoever has taken it over.
	wasCreated := n.record.Created
	n.record.Created = !n.profile.Exists()
	n.record.Lines = slices.DeleteFunc(n.record.Lines, func(line records.Line) bool {
		return line.WasSecret || wasCreated
	})
	n.put(n.asItIs(config.AuthTypeKey))
	if !n.profile.Hook.IsOurs {
		n.put(n.asItIs(config.HookKey))
	}
}

// add keeps the first value of a line, unless someone else has changed the line since.
func (n *undoNotes) add(change cfgfile.Change) {
	line, isRecorded := n.record.Line(change.Key)
	isManaged := config.IsManagedKey(change.Key)
	// An undo removes such a line. The hook's is noted even so, to tell it from one that another machine writes.
	if isManaged && !isRecorded && change.Key != config.HookKey {
		return
	}
	line.Key = change.Key
	if !isManaged && (!isRecorded || line.Wrote != n.profile.Lines.Get(change.Key)) {
		line = n.asItIs(change.Key)
	}
	line.Wrote = change.Value
	n.put(line)
}

func (n *undoNotes) asItIs(key string) records.Line {
	value := n.profile.Lines.Get(key)
	line := records.Line{Key: key, Layout: n.profile.File.Parsed.LayoutOf(n.profile.Lines, key)}
	if resolve.Key(key).Secret() && value != "" {
		line.WasSecret = true
		return line
	}
	line.Was = value
	line.Wrote = value
	return line
}

func (n *undoNotes) put(line records.Line) {
	n.record.Lines = slices.DeleteFunc(n.record.Lines, func(other records.Line) bool { return other.Key == line.Key })
	n.record.Lines = append(n.record.Lines, line)
}
