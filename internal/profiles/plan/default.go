package plan

import (
	"cmp"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// SetDefault wishes that a profile is the default one of its file.
type SetDefault struct{ Place config.Place }

// Look implements [Wish].
func (w SetDefault) Look() state.Look { return lookAt(state.Focus{}) }

// Next implements [Wish].
func (w SetDefault) Next(s *state.State) ([]Change, error) {
	file := s.Profile(w.Place).File
	if file.Err != nil {
		return nil, file.Err
	}
	settings, _ := file.Parsed.Profile(cfgfile.SettingsSection)
	line := records.Line{Key: cfgfile.DefaultKey, Was: settings.Get(cfgfile.DefaultKey), Wrote: w.Place.Profile}
	if line.Was == line.Wrote {
		return nil, nil
	}
	record := records.Profile{
		ID:      records.DefaultID(file.ID),
		Place:   config.Place{File: file.ID, Profile: cfgfile.SettingsSection},
		Created: len(settings.Entries) == 0,
	}
	if earlier := changedDefault(s, file); earlier != nil {
		record.ID = earlier.ID
		record.Created = earlier.Created
		line.Was = earlier.Lines[0].Was
	}
	record.Lines = []records.Line{line}
	return []Change{SaveRecord{Record: record}, WriteDefault{FileID: file.ID, Name: line.Wrote}}, nil
}

// changedDefault returns the record of a file's default profile, unless someone else has chosen another since.
func changedDefault(s *state.State, file *state.File) *records.Profile {
	if file.Err != nil {
		return nil
	}
	settings, _ := file.Parsed.Profile(cfgfile.SettingsSection)
	for _, id := range file.IDs {
		record := s.Records[records.DefaultID(id)]
		if record != nil && len(record.Lines) == 1 && record.Lines[0].Wrote == settings.Get(cfgfile.DefaultKey) {
			return record
		}
	}
	return nil
}

func (u *undoPlan) considerDefault(file *state.File) {
	record := changedDefault(u.state, file)
	if record == nil {
		return
	}
	action := fmt.Sprintf("make %s the default profile again", cmp.Or(record.Lines[0].Was, cfgfile.DefaultProfile))
	u.Steps = append(u.Steps, Step{
		Kind:    KindSetting,
		Subject: cfgfile.DefaultKey,
		Action:  action + ", in " + file.Parsed.Path,
		Brief:   action,
		Done:    "it is as it was",
		Wish:    restoreDefault{fileID: file.ID},
	})
}

// restoreDefault wishes that a file has the default profile that it had before us.
type restoreDefault struct{ fileID string }

func (w restoreDefault) Look() state.Look { return lookAt(state.Focus{}) }

func (w restoreDefault) Next(s *state.State) ([]Change, error) {
	file := s.File(w.fileID)
	if file == nil {
		return nil, nil // Its last record is gone.
	}
	record := changedDefault(s, file)
	if record == nil {
		return nil, file.Err
	}
	var edit Change = WriteDefault{FileID: file.ID, Name: record.Lines[0].Was}
	if settings, _ := file.Parsed.Profile(cfgfile.SettingsSection); record.Created && len(settings.Entries) == 1 {
		edit = RemoveProfile{FileID: file.ID, Seen: settings}
	}
	return []Change{edit, RemoveRecord{ID: record.ID}}, nil
}
