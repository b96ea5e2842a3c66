// Package jsontext reads JSON as people save it, and edits an object without reformatting it.
package jsontext

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// Strict returns text as valid JSON, with every offset unchanged. Outside strings it forgives curly
// quotes, no-break spaces, comments and a trailing comma. Errors name the line of where.
func Strict(text, where string) (string, error) {
	if json.Valid([]byte(text)) {
		return text, nil
	}
	repaired := repair(text)
	err := json.Unmarshal([]byte(repaired), new(json.RawMessage))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		// The library's message would quote a character, perhaps of a secret.
		return "", errorAt(text, int(syntax.Offset)-1, where, "this is not valid JSON; look for a missing quote, comma or bracket")
	}
	return repaired, err
}

func errorAt(text string, offset int, where, format string, args ...any) error {
	line := 1 + strings.Count(text[:max(0, min(offset, len(text)))], "\n")
	return fault.Settings.Errorf("%s:%d: %s", where, line, fmt.Sprintf(format, args...))
}

func repair(text string) string {
	out := []byte(text)
	blank := func(from, to int) { copy(out[from:to], strings.Repeat(" ", to-from)) }
	comma := -1
	for at := 0; at < len(text); {
		r, size := utf8.DecodeRuneInString(text[at:])
		end := at + size
		switch {
		case r == ' ' || r == '\t' || r == '\r' || r == '\n':
		case textfile.IsBlank(r):
			blank(at, end)
		case r == '#' || strings.HasPrefix(text[at:], "//"):
			line, _, _ := strings.Cut(text[at:], "\n")
			end = at + len(line)
			blank(at, end)
		case textfile.ClosingQuotes(r) != "":
			closers := `"`
			if r != '"' {
				closers = textfile.ClosingQuotes(r)
			}
			closing, after := stringEnd(text, end, closers)
			if closing < 0 {
				return string(out)
			}
			blank(at, end)
			blank(closing, after)
			out[end-1], out[closing] = '"', '"'
			end, comma = after, -1
		case r == ',':
			comma = at
		default:
			if (r == '}' || r == ']') && comma >= 0 {
				blank(comma, comma+1)
			}
			comma = -1
		}
		at = end
	}
	return string(out)
}

// stringEnd finds the quote that closes a string, or returns -1.
func stringEnd(text string, from int, closers string) (closing, after int) {
	escaped := false
	for i, r := range text[from:] {
		if !escaped && strings.ContainsRune(closers, r) {
			return from + i, from + i + utf8.RuneLen(r)
		}
		escaped = !escaped && r == '\\'
	}
	return -1, -1
}

// CheckUnambiguous refuses valid JSON in which an object has a key twice, as readers disagree on
// which of the two counts.
func CheckUnambiguous(text, where string) error {
	type level struct {
		keys     map[string]bool // nil in an array
		hasValue bool
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	open := []level{{}}
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		top := &open[len(open)-1]
		if key, isString := token.(string); isString && top.keys != nil && !top.hasValue {
			if top.keys[key] {
				return errorAt(text, int(decoder.InputOffset()), where, "the key %q is there twice; keep one", key)
			}
			top.keys[key], top.hasValue = true, true
			continue
		}
		top.hasValue = false
		switch token {
		case json.Delim('{'):
			open = append(open, level{keys: map[string]bool{}})
		case json.Delim('['):
			open = append(open, level{})
		case json.Delim('}'), json.Delim(']'):
			open = open[:len(open)-1]
		}
	}
	return nil
}
