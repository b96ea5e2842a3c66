package textfile

import (
	"strings"
	"unicode"
)

// IsBlank reports whether r is white space, or an invisible character that pasting brings along.
func IsBlank(r rune) bool {
	return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' || r == '\u2060' || r == '\u200e' || r == '\u200f'
}

// Trim removes blanks from both ends of s.
func Trim(s string) string { return strings.TrimFunc(s, IsBlank) }

// ClosingQuotes returns the characters that end a quotation begun by r, or "" if r begins none.
func ClosingQuotes(r rune) string {
	switch r {
	case '"', '“', '”', '„':
		return `"“”`
	case '\'', '‘', '’', '‚':
		return `'‘’`
	case '`':
		return "`"
	}
	return ""
}

// Unquote trims s and removes one pair of straight or curly quotes around it.
func Unquote(s string) string {
	s = Trim(s)
	runes := []rune(s)
	if last := len(runes) - 1; last > 0 && strings.ContainsRune(ClosingQuotes(runes[0]), runes[last]) {
		return Trim(string(runes[1:last]))
	}
	return s
}

// IsPlaceholder reports whether s still holds a <placeholder> from a template, or is a variable that
// a CI system or a shell did not expand.
func IsPlaceholder(s string) bool {
	if strings.HasPrefix(s, "$(") && strings.HasSuffix(s, ")") || strings.HasPrefix(s, "${") && strings.HasSuffix(s, "}") {
		return true
	}
	_, rest, opened := strings.Cut(s, "<")
	name, _, closed := strings.Cut(rest, ">")
	foreign := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_. ", r)
	}
	return opened && closed && name != "" && !strings.ContainsFunc(name, foreign)
}

// LineEnd returns the line end that text uses first, or LF.
func LineEnd(text string) string {
	switch i := strings.IndexAny(text, "\r\n"); {
	case i < 0 || text[i] == '\n':
		return "\n"
	case strings.HasPrefix(text[i:], "\r\n"):
		return "\r\n"
	default:
		return "\r"
	}
}

// Terminated returns text with its last line ended, so that another can follow.
func Terminated(text string) string {
	if text == "" || strings.HasSuffix(text, "\n") || strings.HasSuffix(text, "\r") {
		return text
	}
	return text + LineEnd(text)
}
