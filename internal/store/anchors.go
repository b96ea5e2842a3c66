package store

import (
	"errors"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Place is where a profile stands. File is an ID of [cfgfile].
type Place struct {
	File    string `json:"file,omitempty"`
	Profile string `json:"profile"`
}

// PlaceOf returns the place of the profile that settings come from.
func PlaceOf(settings resolve.Settings) Place {
	return Place{File: settings.File, Profile: settings.Profile}
}

// Is reports whether two places are one, however their file is reached.
func (p Place) Is(other Place) bool {
	return p.Profile == other.Profile && cfgfile.IsSame(p.File, other.File)
}

// Anchor ties a profile to its logins. The profile holds the anchor's ID in databricks_cli_path, and
// so takes it along when it is renamed, moved or copied.
type Anchor struct {
	ID string `json:"id"`
	// Place is where the logins are filed.
	Place
	// Target is the file that was written, if Place's file was a link. The link may lead elsewhere later.
	Target string `json:"target,omitempty"`
	// Detached says that the profile at Place no longer holds the ID, at our own doing.
	Detached bool `json:"detached,omitempty"`
	// Created says that the profile did not exist before.
	Created bool `json:"created,omitempty"`
	// Lines are those that we have changed.
	Lines []Line `json:"lines,omitempty"`
}

// Line is how to undo the change of one key. It never holds a secret.
type Line struct {
	Key   string `json:"key"`
	Was   string `json:"was,omitempty"`
	Wrote string `json:"wrote,omitempty"`
	// WasSecret says that the value was one, and is left out of Was.
	WasSecret bool           `json:"was_secret,omitempty"`
	Layout    cfgfile.Layout `json:"layout,omitzero"`
}

// Files returns the IDs of the config files that may hold the anchor. It accepts nil.
func (a *Anchor) Files() []string {
	switch {
	case a == nil:
		return nil
	case a.Target == "":
		return []string{a.File}
	}
	return []string{a.File, a.Target}
}

func (a Anchor) valid() bool { return hosts.IsIdentifier(a.ID) && a.Profile != "" }

// Line returns the record of a key, and whether there is one.
func (a Anchor) Line(key string) (Line, bool) {
	if at := slices.IndexFunc(a.Lines, func(l Line) bool { return l.Key == key }); at >= 0 {
		return a.Lines[at], true
	}
	return Line{}, false
}

func (s *Store) anchors() folder { return s.local.folder("anchors") }

// Anchor returns the record of an ID, or nil.
func (s *Store) Anchor(id string) (*Anchor, error) {
	if id == "" {
		return nil, nil
	}
	return load[Anchor](s, s.anchors(), id)
}

// Anchors returns every record.
func (s *Store) Anchors() ([]Anchor, error) { return loadAll[Anchor](s, s.anchors()) }

// SaveAnchor adds or replaces a record.
func (s *Store) SaveAnchor(anchor Anchor) error { return put(s.anchors(), anchor.ID, anchor) }

// RemoveAnchor removes a record and its link.
func (s *Store) RemoveAnchor(id string) error {
	return errors.Join(s.removeHook(id), s.anchors().remove(id))
}

// anchoredLogins finds a profile's logins by its anchor, wherever the profile stands now.
type anchoredLogins struct {
	*Store
	id string
}

// Find implements [flows.Logins]. A profile that has not moved costs no further read.
func (a anchoredLogins) Find(key flows.LoginKey) (*flows.Login, error) {
	here, err := a.Login(key)
	if err != nil || here != nil && here.Anchor == a.id {
		return here.described(), err
	}
	anchor, err := a.Anchor(a.id)
	if anchor == nil {
		return here.described(), err
	}
	key.File = anchor.File
	key.Profile = anchor.Profile
	there, err := a.Login(key)
	// A login with no anchor was made by an earlier release. One with another is another profile's.
	for _, login := range []*Login{there, here} {
		if login != nil && (login.Anchor == a.id || login.Anchor == "") {
			return login.described(), nil
		}
	}
	return nil, err
}
