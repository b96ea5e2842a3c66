package cfgfile

import (
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// Change sets a key, or removes it if the value is empty.
type Change struct{ Key, Value string }

// CheckName refuses a name that could not be written as a header and read back by every tool.
func CheckName(name string) error {
	switch {
	case textfile.Trim(name) == "":
		return fault.Settings.Errorf("a profile needs a name")
	case CanonicalName(name) == SettingsSection:
		return fault.Settings.Errorf("%s is reserved; choose another profile name", SettingsSection)
	case strings.ContainsAny(name, "[]\ufffd") || strings.ContainsFunc(name, printable.Unsafe):
		return fault.Settings.Errorf("a profile name cannot hold brackets or control characters; choose another")
	}
	return nil
}

// Edited returns the file's text with changes made to one profile, which it adds if need be.
// Every other byte stays as it is.
func (f *File) Edited(name string, changes []Change) (string, error) {
	if err := CheckName(name); err != nil {
		return "", err
	}
	for _, change := range changes {
		if !isPlainValue(change.Value) {
			return "", fault.Settings.Errorf("%s cannot be saved: it holds a quote, a comment sign or a control character", change.Key)
		}
		profile, err := f.Profile(name)
		if err != nil {
			return "", err
		}
		text := f.File
		text.Text = f.apply(profile, change)
		if f, err = Parse(text); err != nil {
			return "", err
		}
	}
	return f.Text, nil
}

// isPlainValue admits only what needs no quoting, as tools disagree on quotes.
func isPlainValue(value string) bool {
	special := func(r rune) bool {
		return printable.Unsafe(r) || textfile.ClosingQuotes(r) != "" || strings.ContainsRune("#;\\\ufffd", r)
	}
	return value == textfile.Trim(value) && !strings.ContainsFunc(value, special)
}

func (f *File) apply(profile Profile, change Change) string {
	index := slices.IndexFunc(profile.Entries, func(e Entry) bool { return e.Key == change.Key })
	if index < 0 {
		if change.Value == "" {
			return f.Text
		}
		return f.insert(profile, change.Key+" = "+change.Value)
	}
	switch entry := profile.Entries[index]; change.Value {
	case "":
		return f.Text[:entry.start] + f.Text[entry.end:]
	case entry.Value:
		return f.Text
	default:
		value, after := change.Value, f.Text[entry.valueEnd:]
		if entry.valueStart == entry.valueEnd {
			value = " " + value
		}
		if strings.HasPrefix(after, "#") || strings.HasPrefix(after, ";") {
			value += " " // The closing quote that set this comment apart is gone.
		}
		return f.Text[:entry.valueStart] + value + after
	}
}

func (f *File) insert(profile Profile, line string) string {
	lineEnd := textfile.LineEnd(f.Text)
	at := -1
	if header := slices.IndexFunc(f.sections[1:], func(s section) bool { return s.name == profile.Name }); header >= 0 {
		at = f.sections[1+header].start
	}
	if count := len(profile.Entries); count > 0 {
		at = max(at, profile.Entries[count-1].end)
	}
	if at >= 0 {
		return textfile.Terminated(f.Text[:at]) + line + lineEnd + f.Text[at:]
	}
	text := textfile.Terminated(f.Text)
	if text != "" && !strings.HasSuffix(text, lineEnd+lineEnd) {
		text += lineEnd
	}
	return text + "[" + profile.Name + "]" + lineEnd + line + lineEnd
}
