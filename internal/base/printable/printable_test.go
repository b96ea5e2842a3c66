package printable

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/dbx-credential/dbx-credential/internal/base/seeded"
)

func TestNothingThatATerminalActsOnGetsThrough(t *testing.T) {
	for text := range seeded.Texts(5000, 6, "a", "é", "\x1b[2J", "\a", "\r", "\n", "\u009b", "\x9b", "\u202e", "\x7f", "\b") {
		for _, shown := range []string{Line(text), Excerpt(text), strings.ReplaceAll(Lines(text), "\n", "")} {
			if !utf8.ValidString(shown) || strings.ContainsFunc(shown, unicode.IsControl) || strings.Contains(shown, "\u202e") {
				t.Fatalf("%q is shown as %q", text, shown)
			}
		}
	}
}
