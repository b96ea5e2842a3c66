package jsontext

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// Object is a JSON object somewhere in a text. Its edits return the whole text, changed in one place.
type Object struct {
	text, strict, where string
	// open and end are the offsets of the opening brace, and of the byte after the closing one.
	open, end int
	members   []member
}

type member struct {
	key               string
	start, value, end int
}

// Parse reads a text that holds one object. Errors name the line of where.
func Parse(text, where string) (*Object, error) {
	strict, err := Strict(text, where)
	if err == nil {
		err = CheckUnambiguous(strict, where)
	}
	if err != nil {
		return nil, err
	}
	return (&Object{text: text, strict: strict, where: where}).objectAt(len(strict) - len(strings.TrimLeft(strict, " \t\r\n")))
}

// IsStrict reports whether the text is JSON that any program can read.
func (o *Object) IsStrict() bool { return o.text == o.strict }

func (o *Object) objectAt(open int) (*Object, error) {
	if o.strict[open] != '{' {
		return nil, errorAt(o.text, open, o.where, "a JSON object, in braces, belongs here")
	}
	found := &Object{text: o.text, strict: o.strict, where: o.where, open: open}
	decoder := json.NewDecoder(strings.NewReader(o.strict[open:]))
	offset := func() int { return open + int(decoder.InputOffset()) }
	_, err := decoder.Token()
	for err == nil && decoder.More() {
		next := member{start: offset() + strings.IndexByte(o.strict[offset():], '"')}
		var key json.Token
		var value json.RawMessage
		if key, err = decoder.Token(); err == nil {
			err = decoder.Decode(&value)
		}
		next.key, _ = key.(string)
		next.value = offset() - len(value)
		next.end = offset()
		found.members = append(found.members, next)
	}
	if err == nil {
		_, err = decoder.Token()
	}
	found.end = offset()
	return found, err
}

// Keys lists the object's keys, in order.
func (o *Object) Keys() []string {
	keys := make([]string, len(o.members))
	for i, m := range o.members {
		keys[i] = m.key
	}
	return keys
}

func (o *Object) index(key string) int {
	for i, m := range o.members {
		if m.key == key {
			return i
		}
	}
	return -1
}

// Text returns the string under key, or "" for anything else.
func (o *Object) Text(key string) (value string) {
	if i := o.index(key); i >= 0 {
		_ = json.Unmarshal([]byte(o.strict[o.members[i].value:o.members[i].end]), &value)
	}
	return value
}

// Object returns the object under key, or nil if that is missing or null.
func (o *Object) Object(key string) (*Object, error) {
	i := o.index(key)
	if i < 0 || o.strict[o.members[i].value] == 'n' {
		return nil, nil
	}
	return o.objectAt(o.members[i].value)
}

// With gives key a value, which is JSON. A new member is laid out like its neighbours.
func (o *Object) With(key, value string) string {
	if i := o.index(key); i >= 0 {
		from, to := o.widen(o.members[i].value, o.members[i].end)
		return o.text[:from] + value + o.text[to:]
	}
	added := Quote(key) + ": " + value
	if len(o.members) == 0 {
		outer := textfile.LineEnd(o.text) + o.indentAt(o.open)
		inner := outer + cmp.Or(o.indentAt(o.open), "\t")
		return o.text[:o.open+1] + inner + added + strings.TrimRight(o.text[o.open+1:o.end-1], " \t\r\n") + outer + o.text[o.end-1:]
	}
	last := o.members[len(o.members)-1]
	lead := " "
	if strings.Contains(o.text[o.open:last.start], "\n") {
		lead = textfile.LineEnd(o.text) + o.indentAt(last.start)
	}
	_, end := o.widen(last.value, last.end)
	return o.text[:end] + "," + lead + added + o.text[end:]
}

// Without removes key, if it is there.
func (o *Object) Without(key string) string {
	i := o.index(key)
	switch {
	case i < 0:
		return o.text
	case len(o.members) == 1:
		return o.text[:o.open+1] + o.text[o.end-1:]
	case i == 0:
		from, _ := o.widen(o.members[0].start, o.members[0].end)
		to, _ := o.widen(o.members[1].start, o.members[1].end)
		return o.text[:from] + o.text[to:]
	}
	_, from := o.widen(o.members[i-1].value, o.members[i-1].end)
	_, to := o.widen(o.members[i].value, o.members[i].end)
	return o.text[:from] + o.text[to:]
}

// widen takes in the whole of a curly quote at either end, of which the strict text has one byte.
func (o *Object) widen(from, to int) (int, int) {
	const continuation, mask = 0x80, 0xc0
	for o.text[from]&mask == continuation {
		from--
	}
	for to < len(o.text) && o.text[to]&mask == continuation {
		to++
	}
	return from, to
}

func (o *Object) indentAt(offset int) string {
	line := o.text[strings.LastIndexByte(o.text[:offset], '\n')+1 : offset]
	return line[:len(line)-len(strings.TrimLeft(line, " \t"))]
}

// Quote spells s as a JSON string, which is also one in YAML.
func Quote(s string) string {
	var quoted strings.Builder
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // A string always encodes.
	return strings.TrimSuffix(quoted.String(), "\n")
}
