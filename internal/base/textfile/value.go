package textfile

import (
	"os"
	"strings"
	"unicode/utf8"
)

// Value is what follows the = of a setting, in a file or in a variable.
type Value struct {
	// Text has no quotes and no comment. Written has the quotes.
	Text, Written string
	// Unclosed says that it opens a quotation and never ends it.
	Unclosed bool
}

// ParseValue honours # and ; only after a blank or a closing quote, because secrets contain them.
func ParseValue(s string) Value {
	quoted := TrimLeft(s)
	first, width := utf8.DecodeRuneInString(quoted)
	closers := ClosingQuotes(first)
	if closers != "" {
		for i, r := range quoted[width:] {
			if end := width + i + utf8.RuneLen(r); strings.ContainsRune(closers, r) && IsFiller(quoted[end:]) {
				return Value{Text: Trim(quoted[width : width+i]), Written: quoted[:end]}
			}
		}
	}
	afterBlank := false
	for i, r := range s {
		if afterBlank && (r == '#' || r == ';') {
			s = s[:i]
			break
		}
		afterBlank = IsBlank(r)
	}
	return Value{Text: Trim(s), Written: Trim(s), Unclosed: closers != ""}
}

// IsFiller reports whether s is blank, or only a comment.
func IsFiller(s string) bool {
	s = TrimLeft(s)
	return s == "" || s[0] == '#' || s[0] == ';'
}

// TrimLeft removes blanks from the start of s.
func TrimLeft(s string) string {
	if s == "" || s[0] > ' ' && s[0] < utf8.RuneSelf {
		return s
	}
	return strings.TrimLeftFunc(s, IsBlank)
}

// Variable cleans a variable's value of the quotes that "docker --env-file" and cmd's "set" leave on
// it. Without quotes all of it stays, as a path may hold " #".
func Variable(value string) string {
	if parsed := ParseValue(value); parsed.Text != parsed.Written {
		return parsed.Text
	}
	return Trim(value)
}

// Getenv reads a variable that a person sets.
func Getenv(name string) string { return Variable(os.Getenv(name)) }
