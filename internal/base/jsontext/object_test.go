package jsontext

import (
	"encoding/json"
	"maps"
	"testing"
	"unicode/utf8"

	"github.com/dbx-credential/dbx-credential/internal/base/seeded"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

func members(t *testing.T, text string) map[string]string {
	t.Helper()
	var raw map[string]json.RawMessage
	strict, err := Strict(text, "file")
	if err != nil || json.Unmarshal([]byte(strict), &raw) != nil {
		t.Fatalf("%q is no object (%v)", text, err)
	}
	all := map[string]string{}
	for key, value := range raw {
		all[key] = string(value)
	}
	return all
}

func editChangesOnlyItsKey(t *testing.T, text string) (edited bool) {
	t.Helper()
	object, err := Parse(text, "file")
	if err != nil || !utf8.ValidString(text) || textfile.Trim(text) == "" {
		return false
	}
	want := members(t, text)
	want["k"] = `"new"`
	if got := object.With("k", `"new"`); !maps.Equal(members(t, got), want) {
		t.Fatalf("setting k in %q gave %q", text, got)
	}
	delete(want, "k")
	if got := object.Without("k"); !maps.Equal(members(t, got), want) {
		t.Fatalf("removing k from %q gave %q", text, got)
	}
	return true
}

func TestAnEditChangesOnlyItsKey(t *testing.T) {
	edits := 0
	for inside := range seeded.Texts(20000, 7, `"k":1`, `"a": {"k": [1, "}"]}`, `“b”: “é”`, `"c":1e400`, ",", ",", ",", "\n  ", "\r\n", "\u00a0", "// note\n") {
		if editChangesOnlyItsKey(t, "{"+inside+"}") {
			edits++
		}
	}
	if edits < 2000 {
		t.Errorf("only %d texts could be edited", edits)
	}
}

func FuzzObject(f *testing.F) {
	f.Add("{\n\t\"a\": {\"k\": 1},\n\t\"k\": \"old\"\n}\n")
	f.Fuzz(func(t *testing.T, text string) { editChangesOnlyItsKey(t, text) })
}
