package cfgfile

import (
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// Profile is the entries of one section.
type Profile struct {
	Name    string
	Entries []Entry
}

// Get returns the value of key, or "".
func (p Profile) Get(key string) string {
	for _, entry := range p.Entries {
		if entry.Key == key {
			return entry.Value
		}
	}
	return ""
}

// Profile parses the named section. One that is missing has no entries. With an error, the entries
// are those that could be read, which is enough to tell whether the error concerns the caller.
func (f *File) Profile(name string) (Profile, error) {
	profile := Profile{Name: CanonicalName(name)}
	var problem error
	report := func(err error) {
		if problem == nil {
			problem = err
		}
	}
	firstHeader := 0
	for _, s := range f.sectionsNamed(profile.Name) {
		entries, err := f.entries(s)
		report(err)
		// An empty twin is no rival: the official CLI leaves an empty [DEFAULT] behind.
		if len(entries) > 0 && firstHeader > 0 {
			report(fault.WithHint(f.ErrorAt(s.line, "profile [%s] is already defined on line %d", s.name, firstHeader),
				"rename or remove one"))
			break
		} else if len(entries) > 0 {
			firstHeader = s.line
		}
		profile.Entries = append(profile.Entries, entries...)
	}
	report(f.checkKeys(profile.Entries))
	return profile, problem
}

// Spelling returns a profile's name as its header has it. Other tools tell [default] from [DEFAULT].
func (f *File) Spelling(name string) string {
	if name != DefaultProfile {
		return name
	}
	for _, s := range f.sectionsNamed(name) {
		if entries, _ := f.entries(s); len(entries) > 0 && s.line > 0 {
			_, rest, _ := strings.Cut(f.Text[s.header:s.start], "[")
			written, _, _ := strings.Cut(rest, "]")
			return textfile.Trim(written)
		}
	}
	return name
}

func (f *File) checkKeys(entries []Entry) error {
	lineOf := make(map[string]int)
	for _, entry := range entries {
		if first := lineOf[entry.Key]; first > 0 {
			return fault.WithHint(f.ErrorAt(entry.Line, "%s is already set on line %d", entry.Key, first), "remove one")
		}
		lineOf[entry.Key] = entry.Line
	}
	return nil
}

// Names lists the profiles that are not empty, in the file's order.
func (f *File) Names() []string { return f.NamesMentioning("") }

// NamesMentioning is Names for the profiles whose text holds a lower-case word, in any case. It
// lets a search for a host skip the parsing of all other profiles.
func (f *File) NamesMentioning(word string) []string {
	var names []string
	seen := make(map[string]bool)
	for _, s := range f.sections {
		if s.name == SettingsSection || seen[s.name] || !containsFold(f.Text[s.start:s.end], word) {
			continue
		}
		if entries, err := f.entries(s); len(entries) > 0 || err != nil {
			names, seen[s.name] = append(names, s.name), true
		}
	}
	return names
}

func containsFold(s, lowerWord string) bool {
	if strings.Contains(s, lowerWord) {
		return true
	}
	for i := 0; i+len(lowerWord) <= len(s); i++ {
		if s[i]|0x20 == lowerWord[0]|0x20 && strings.EqualFold(s[i:i+len(lowerWord)], lowerWord) {
			return true
		}
	}
	return false
}

// DefaultName returns the profile to use when none is named, and whether the file chose it.
func (f *File) DefaultName() (name string, chosen bool, err error) {
	settings, err := f.Profile(SettingsSection)
	if name := settings.Get(DefaultKey); name != "" {
		return CanonicalName(name), true, err
	}
	return DefaultProfile, false, err
}

// ListNames spells profiles for a message, which must stay short however many there are.
func ListNames(names []string) string {
	const most = 10
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return strings.Join(names[:most], ", ") + " and " + strconv.Itoa(len(names)-most) + " more"
}

// Has reports whether the file has a profile of that name that is not empty.
func (f *File) Has(name string) bool {
	profile, err := f.Profile(name)
	return name != "" && (len(profile.Entries) > 0 || err != nil)
}

// FreeName returns base, or base with the first number that no profile has taken.
func (f *File) FreeName(base string) string {
	name := base
	for n := 2; f.Has(name); n++ {
		name = base + "-" + strconv.Itoa(n)
	}
	return name
}
