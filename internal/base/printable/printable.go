// Package printable keeps text from users and servers from acting on a terminal or a shell.
package printable

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Unsafe reports whether a terminal could act on r, or reorder the text around it.
func Unsafe(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r == 0x7f
	}
	return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == '\u2028' || r == '\u2029'
}

// Line spells out every unsafe character of s, line breaks included.
func Line(s string) string {
	s = strings.ToValidUTF8(s, "\ufffd")
	if !strings.ContainsFunc(s, Unsafe) {
		return s
	}
	var out strings.Builder
	for _, r := range s {
		switch {
		case !Unsafe(r):
			out.WriteRune(r)
		case r == '\n':
			out.WriteString(`\n`)
		case r == '\t':
			out.WriteString(`\t`)
		case r < utf8.RuneSelf:
			fmt.Fprintf(&out, `\x%02x`, r)
		default:
			fmt.Fprintf(&out, `\u%04x`, r)
		}
	}
	return out.String()
}

// Lines is Line for text whose line breaks are meant.
func Lines(s string) string {
	lines := strings.Split(s, "\n")
	for i, line := range lines {
		lines[i] = Line(line)
	}
	return strings.Join(lines, "\n")
}

// Excerpt makes one short line of another program's or a server's message.
func Excerpt(s string) string {
	const most = 300
	s = strings.Join(strings.Fields(s), " ")
	if runes := []rune(s); len(runes) > most {
		s = string(runes[:most]) + "…"
	}
	return Line(s)
}

// ShellWord quotes s, if need be, for a command that a person will type: on Windows in PowerShell,
// unless we run in Git Bash.
func ShellWord(s string) string {
	if runtime.GOOS != "windows" || os.Getenv("MSYSTEM") != "" {
		return PosixWord(s)
	}
	if plain := strings.ReplaceAll(s, `\`, "/"); PosixWord(plain) == plain && !strings.ContainsAny(s, "@,") {
		return s
	}
	// PowerShell takes the curly apostrophes for quotes too.
	return "'" + strings.NewReplacer("'", "''", "‘", "‘‘", "’", "’’", "‚", "‚‚", "‛", "‛‛").Replace(s) + "'"
}

// PosixWord quotes s, if need be, for sh.
func PosixWord(s string) string {
	special := func(r rune) bool {
		return r >= utf8.RuneSelf || !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-./:@,+", r)
	}
	if s != "" && !strings.ContainsFunc(s, special) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}

// IsWord reports whether s is only visible ASCII, as a token must be to stay one header or one line.
func IsWord(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r > '~' })
}
