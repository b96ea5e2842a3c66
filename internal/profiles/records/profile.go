package records

import (
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
)

// ProfilesFolder has a [Profile] for each ID. Its name is a released one.
const ProfilesFolder = "anchors"

const defaultIDPrefix = "default-"

// Profile is what we remember of a profile that we have changed: where it was last seen, and how to undo
// each change. It holds no secret. The hook uses it to find the file, which an SDK does not name.
type Profile struct {
	ID config.ID `json:"id"`
	config.Place
	// Target is the file that was written, if Place's file was a link. The link may lead elsewhere later.
	Target string `json:"target,omitempty"`
	// Created says that the profile did not exist before.
	Created bool `json:"created,omitempty"`
	// Lines are those that we have changed.
	Lines []Line `json:"lines,omitempty"`
	// Detached is read by package legacy alone.
	Detached bool `json:"detached,omitempty"`
}

// Line is how to undo the change of one key.
type Line struct {
	Key   string `json:"key"`
	Was   string `json:"was,omitempty"`
	Wrote string `json:"wrote,omitempty"`
	// WasSecret says that the value was a secret, and is left out of Was.
	WasSecret bool           `json:"was_secret,omitempty"`
	Layout    cfgfile.Layout `json:"layout,omitzero"`
}

// DefaultID is the ID of the record that says how to undo a change of a file's default profile.
func DefaultID(fileID string) config.ID { return config.ID(defaultIDPrefix + record.Digest(fileID)) }

// IsForDefault reports whether it is such a record.
func (p Profile) IsForDefault() bool { return strings.HasPrefix(string(p.ID), defaultIDPrefix) }

// Files returns the IDs of the config files that may have the profile.
func (p Profile) Files() []string {
	if p.Target == "" {
		return []string{p.File}
	}
	return []string{p.File, p.Target}
}

// Line returns the record of a key, and whether there is one.
func (p Profile) Line(key string) (Line, bool) {
	at := slices.IndexFunc(p.Lines, func(line Line) bool { return line.Key == key })
	if at < 0 {
		return Line{}, false
	}
	return p.Lines[at], true
}

// IsValid implements [Validated].
func (p Profile) IsValid() bool { return hosts.IsIdentifier(string(p.ID)) && p.Profile != "" }

// Profile returns the record of an ID, or nil.
func (r Records) Profile(id config.ID) (*Profile, error) {
	return Load[Profile](r, ProfilesFolder, string(id))
}

// AllProfiles returns every record.
func (r Records) AllProfiles() ([]Profile, []Unreadable, error) {
	return List[Profile](r, ProfilesFolder, nil)
}

// SaveProfile adds or replaces a record.
func (r Records) SaveProfile(profile Profile) error {
	return save(r, ProfilesFolder, string(profile.ID), profile)
}

// RemoveProfile removes a record.
func (r Records) RemoveProfile(id config.ID) error { return r.RemoveRecord(ProfilesFolder, string(id)) }
