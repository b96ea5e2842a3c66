package cfgfile

import (
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// Change sets a key, or removes it if the value is empty.
type Change struct {
	Key, Value string
	// Layout is set for a value that the user gave us, such as a secret. It is written as it is,
	// even if it holds a sign that some tool would misread. The zero Layout has no place of its own.
	Layout *Layout
}

// CheckName refuses a name that could not be written as a header and read back by every tool.
func CheckName(name string) error {
	switch {
	case textfile.Trim(name) == "":
		return fault.Settings.Errorf("a profile needs a name")
	case CanonicalName(name) == SettingsSection:
		return fault.WithHint(fault.Settings.Errorf("%s is reserved", SettingsSection), "choose another profile name")
	case strings.ContainsAny(name, "[]\ufffd") || strings.ContainsFunc(name, printable.Unsafe):
		return fault.WithHint(fault.Settings.Errorf("a profile name cannot hold brackets or control characters"),
			"choose another")
	}
	return nil
}

// Edited returns the file's text with changes made to one profile, which it adds if need be.
// Every other byte stays as it is.
func (f *File) Edited(name string, changes []Change) (string, error) {
	if err := CheckName(name); err != nil {
		return "", err
	}
	return f.edited(name, changes)
}

// WithDefault returns the file's text with default_profile set, or removed if name is "".
func (f *File) WithDefault(name string) (string, error) {
	return f.edited(SettingsSection, []Change{{Key: DefaultKey, Value: name}})
}

// Without returns the file's text less one profile, and less a default_profile that names it. A
// comment after its last line stays, as it may be about the next profile.
func (f *File) Without(name string) (string, error) {
	name = CanonicalName(name)
	text := f.File
	for _, s := range slices.Backward(f.sections) {
		if s.name != name {
			continue
		}
		entries, err := f.entries(s)
		if err != nil {
			return "", err
		}
		start, end := s.header, s.start
		if len(entries) > 0 {
			end = entries[len(entries)-1].end
		}
		if s.line == 0 && len(entries) > 0 {
			start = entries[0].start // A title may stand above it.
		}
		before := text.Text[:start]
		after := text.Text[end:]
		lineEnd := textfile.LineEnd(f.Text)
		if start < end && (before == "" || strings.HasSuffix(before, lineEnd+lineEnd)) {
			if after = strings.TrimLeft(after, "\r\n"); after == "" {
				before = strings.TrimSuffix(before, lineEnd)
			}
		}
		text.Text = before + after
	}
	rest, err := Parse(text)
	if err != nil {
		return "", err
	}
	if usual, chosen, _ := rest.DefaultName(); chosen && usual == name {
		return rest.WithDefault("")
	}
	return rest.Text, nil
}

func (f *File) edited(name string, changes []Change) (string, error) {
	for _, change := range changes {
		unsavable := fault.Settings.Errorf("%s cannot be saved: it holds a quote, a comment sign or a control character", change.Key)
		if change.Layout == nil && !IsPlainValue(change.Value) || strings.ContainsFunc(change.Value, printable.Unsafe) {
			return "", unsavable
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
		if saved, _ := f.Profile(name); saved.Get(change.Key) != change.Value {
			return "", unsavable
		}
	}
	return f.Text, nil
}

func (f *File) apply(profile Profile, change Change) string {
	index := profile.index(change.Key)
	if index < 0 {
		if change.Value == "" {
			return f.Text
		}
		line := change.Key + " = " + change.Value
		if layout := change.Layout; layout != nil && *layout != (Layout{}) {
			if layout.Before != "" {
				line = layout.Before + change.Value + layout.After
			}
			if text, ok := f.restore(profile, line, *layout); ok {
				return text
			}
		}
		return f.insert(profile, line)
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
	if header, found := f.header(profile.Name); found {
		at = header.start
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

// IsPlainValue admits only what needs no quoting, as tools disagree on quotes. They all take an
// apostrophe within a word, as in a user's name.
func IsPlainValue(value string) bool {
	special := func(r rune) bool {
		return printable.Unsafe(r) || textfile.ClosingQuotes(r) != "" && r != '\'' || strings.ContainsRune("#;\\\ufffd", r)
	}
	return value == strings.Trim(textfile.Trim(value), "'") && !strings.ContainsFunc(value, special)
}
