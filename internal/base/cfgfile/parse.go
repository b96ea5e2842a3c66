// Package cfgfile reads and edits .databrickscfg.
//
// It has its own scanner because a message needs the line, an edit needs the byte offsets, and a
// cached answer cannot afford to parse every profile: a section is only parsed when asked for.
package cfgfile

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// The two sections with a meaning of their own.
const (
	DefaultProfile  = "DEFAULT"
	SettingsSection = "__settings__"
)

// DefaultKey names the default profile, in [SettingsSection].
const DefaultKey = "default_profile"

// File is an indexed .databrickscfg.
type File struct {
	textfile.File
	// ID tells the file from the user's others. It is "" for the usual one, wherever the home is.
	ID string
	// Homeless says that there is no place for the file.
	Homeless bool
	// sections begins with the lines before the first header, which belong to DEFAULT.
	sections []section

	searches atomic.Int32
	indexing sync.Once
	byName   map[string][]section
}

type section struct {
	name       string
	line       int // of the header; 0 for the lines before the first one
	header     int // where its line starts
	start, end int // of the body
}

// Entry is one key = value line.
type Entry struct {
	Key   string // in lower case
	Value string // without quotes and comment
	Line  int
	// Unclosed says that the value opens a quotation and never ends it.
	Unclosed bool

	start, end           int // of the line, with its line end
	valueStart, valueEnd int // of the value, with its quotes
}

// Parse finds the sections of a decoded file.
func Parse(text textfile.File) (*File, error) {
	file := &File{File: text, sections: make([]section, 1, 1+min(strings.Count(text.Text, "["), 4096))}
	file.sections[0].name = DefaultProfile
	for lines := scan(text.Text, 0, len(text.Text), 0); lines.next(); {
		line := textfile.TrimLeft(lines.text)
		if !strings.HasPrefix(line, "[") {
			continue
		}
		name, rest, closed := strings.Cut(line[1:], "]")
		if name = CanonicalName(name); !closed || name == "" || !textfile.IsFiller(rest) {
			return nil, fault.WithHint(file.ErrorAt(lines.number, "this is not a valid profile header"),
				"write it as [name], alone on its line")
		}
		file.sections[len(file.sections)-1].end = lines.start
		file.sections = append(file.sections, section{name: name, line: lines.number, header: lines.start, start: lines.end})
	}
	file.sections[len(file.sections)-1].end = len(text.Text)
	return file, nil
}

// CanonicalName trims a profile's name and spells the default profile in one way.
func CanonicalName(name string) string {
	if name = textfile.Trim(name); strings.EqualFold(name, DefaultProfile) {
		return DefaultProfile
	}
	return name
}

// ErrorAt returns a settings error that points to a line of the file.
func (f *File) ErrorAt(line int, format string, args ...any) error {
	return fault.Settings.Errorf("%s:%d: %s", f.Path, line, fmt.Sprintf(format, args...))
}

// entries parses a section. It goes on after a bad line, so the entries are usable beside the error.
func (f *File) entries(s section) (entries []Entry, err error) {
	for lines := scan(f.Text, s.start, s.end, s.line); lines.next(); {
		if textfile.IsFiller(lines.text) {
			continue
		}
		entry, ok := parseEntry(lines)
		switch {
		case ok:
			entries = append(entries, entry)
		case s.line > 0 && err == nil:
			// Above the first header it is a title. Here it may be half of a secret, so it is not shown.
			err = fault.WithHint(f.ErrorAt(lines.number, "expected key = value"), "begin the line with # if it is a comment")
		}
	}
	return entries, err
}

func parseEntry(line lineScanner) (Entry, bool) {
	delimiter := strings.IndexAny(line.text, "=:")
	if delimiter < 0 || strings.HasPrefix(line.text[delimiter:], "://") {
		return Entry{}, false
	}
	key := textfile.Trim(line.text[:delimiter])
	if !hosts.IsIdentifier(strings.ReplaceAll(key, ".", "_")) {
		return Entry{}, false
	}
	entry := Entry{Key: strings.ToLower(key), Line: line.number, start: line.start, end: line.end}
	rest := line.text[delimiter+1:]
	value := textfile.ParseValue(rest)
	entry.Value = value.Text
	entry.Unclosed = value.Unclosed
	entry.valueStart = line.start + delimiter + 1 + strings.Index(rest, value.Written)
	entry.valueEnd = entry.valueStart + len(value.Written)
	return entry, true
}

// sectionsNamed builds an index once a run has looked up more profiles than a cached answer does.
func (f *File) sectionsNamed(name string) (found []section) {
	const beforeIndexing = 8
	if f.searches.Load() < beforeIndexing {
		f.searches.Add(1)
		for _, s := range f.sections {
			if s.name == name {
				found = append(found, s)
			}
		}
		return found
	}
	f.indexing.Do(func() {
		f.byName = make(map[string][]section, len(f.sections))
		for _, s := range f.sections {
			f.byName[s.name] = append(f.byName[s.name], s)
		}
	})
	return f.byName[name]
}
