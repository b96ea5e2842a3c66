package cfgfile

import (
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// Layout is how a line was written and where it stood, without its value. It lets a line that we
// removed come back as it was.
type Layout struct {
	// Before and After surround the value: the key, spaces, quotes and a comment.
	Before string `json:"before,omitempty"`
	After  string `json:"after,omitempty"`
	// Follows is the key above the line, or "" for the header. Gap counts the comments and blank lines between.
	Follows string `json:"follows,omitempty"`
	Gap     int    `json:"gap,omitempty"`
}

// LayoutOf returns the zero value for a key that the profile does not have.
func (f *File) LayoutOf(profile Profile, key string) Layout {
	at := profile.index(key)
	if at < 0 {
		return Layout{}
	}
	entry := profile.Entries[at]
	start := entry.valueStart + strings.Index(f.Text[entry.valueStart:entry.valueEnd], entry.Value)
	layout := Layout{Before: f.Text[entry.start:start], After: strings.TrimRight(f.Text[start+len(entry.Value):entry.end], "\r\n")}
	if strings.Contains(layout.After, entry.Value) {
		layout = Layout{} // The comment repeats the value, which may be a secret.
	}
	if at > 0 {
		above := profile.Entries[at-1]
		layout.Follows = above.Key
		layout.Gap = entry.Line - above.Line - 1
	} else if header, found := f.header(profile.Name); found {
		layout.Gap = max(0, entry.Line-header.line-1)
	}
	return layout
}

// restore inserts a line where it stood. It reports false if that place is gone.
func (f *File) restore(profile Profile, line string, layout Layout) (string, bool) {
	header, found := f.header(profile.Name)
	at := header.start
	if layout.Follows != "" {
		above := profile.index(layout.Follows)
		if found = above >= 0; found {
			at = profile.Entries[above].end
		}
	}
	if !found {
		return "", false
	}
	lines := scan(f.Text, at, len(f.Text), 0)
	for lines.next() && lines.number <= layout.Gap && textfile.IsFiller(lines.text) {
		at = lines.end
	}
	return textfile.Terminated(f.Text[:at]) + line + textfile.LineEnd(f.Text) + f.Text[at:], true
}

// header finds the first section of that name that has a header line.
func (f *File) header(name string) (section, bool) {
	for _, s := range f.sectionsNamed(name) {
		if s.line > 0 {
			return s, true
		}
	}
	return section{}, false
}

func (p Profile) index(key string) int {
	return slices.IndexFunc(p.Entries, func(e Entry) bool { return e.Key == key })
}
