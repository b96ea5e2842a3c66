package cfgfile

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/dbx-credential/dbx-credential/internal/base/seeded"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

func parse(text string) (*File, error) { return Parse(textfile.File{Path: "cfg", Text: text}) }

func TestValues(t *testing.T) {
	for line, want := range map[string]string{
		"token = a#b;c": "a#b;c", "token = a #b": "a", "token=#a": "#a", "token = ; none": "", "token: a=b": "a=b",
		`token = "a # b" ; c`: "a # b", "token = “a”": "a", `token = a"b"`: `a"b"`, "TOKEN\u00a0=\u00a0a\u200b": "a",
	} {
		file, err := parse("[prod]\ntoken = parent\n[prod.eu]\n" + line + "\n")
		if err != nil {
			t.Fatal(err)
		}
		if profile, err := file.Profile("prod.eu"); err != nil || profile.Get("token") != want {
			t.Errorf("%q gave %q, %v; want %q", line, profile.Get("token"), err, want)
		}
	}
}

func TestEdited(t *testing.T) {
	for before, want := range map[string]string{
		"":                                     "[dev]\nhost = new\n",
		"[a]\r\nk=v":                           "[a]\r\nk=v\r\n\r\n[dev]\r\nhost = new\r\n",
		"[dev]\n  Host  =  'old' # why\n":      "[dev]\n  Host  =  new # why\n",
		"[dev]\ntoken=x\nk=v\n\n# on b\n[b]\n": "[dev]\nk=v\nhost = new\n\n# on b\n[b]\n",
	} {
		file, _ := parse(before)
		if got, err := file.Edited("dev", []Change{{Key: "host", Value: "new"}, {Key: "token"}}); err != nil || got != want {
			t.Errorf("%q became %q, %v; want %q", before, got, err, want)
		}
	}
}

// others lists every setting but the edited one.
func others(file *File, key string) (all []string) {
	for _, name := range file.Names() {
		profile, _ := file.Profile(name)
		for _, entry := range profile.Entries {
			if name != "dev" || entry.Key != key {
				all = append(all, name+"\n"+entry.Key+"\n"+entry.Value)
			}
		}
	}
	slices.Sort(all)
	return all
}

func editChangesOnlyItsKey(t *testing.T, text, value string) (edited bool) {
	t.Helper()
	before, err := parse(text)
	if err != nil || !utf8.ValidString(text+value) {
		return false
	}
	result, err := before.Edited("dev", []Change{{Key: "host", Value: value}})
	if err != nil {
		return false
	}
	after, err := parse(result)
	if err != nil {
		t.Fatalf("%q became %q: %v", text, result, err)
	}
	if profile, err := after.Profile("dev"); err != nil || profile.Get("host") != value || !slices.Equal(others(before, "host"), others(after, "host")) {
		t.Fatalf("setting host to %q in %q gave %q (%v)", value, text, result, err)
	}
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if !strings.Contains(strings.ToLower(line), "host") && !strings.Contains(result, line) {
			t.Fatalf("%q lost its line %q: %q", text, line, result)
		}
	}
	return true
}

func TestAnEditChangesOnlyItsKey(t *testing.T) {
	edits := 0
	for text := range seeded.Texts(5000, 12, "[dev]\n", "[ dev ] ;x\r\n", "[b]\n", "[DEFAULT]\n", "host = a", "HOST:", "k = v", "token='t'", "\n", "\n", "\r\n", "\r", " # c", "\"", "\u00a0") {
		for _, value := range []string{"https://new", ""} {
			if editChangesOnlyItsKey(t, text, value) {
				edits++
			}
		}
	}
	if edits < 5000 {
		t.Errorf("only %d texts could be edited", edits)
	}
}

func FuzzEdited(f *testing.F) {
	f.Add("title\n[dev]\nhost = \"a\"#c\r\n[b]\nk: v", "https://new")
	f.Add("[dev]\nhost =\n", "")
	f.Fuzz(func(t *testing.T, text, value string) { editChangesOnlyItsKey(t, text, value) })
}

func TestRemovingAProfileKeepsAllElse(t *testing.T) {
	for before, want := range map[string]string{
		"[a]\nx=1\n\n[gone]\nx=2\n\n# about b\n[b]\nx=3\n":  "[a]\nx=1\n\n# about b\n[b]\nx=3\n",
		"[a]\r\nx=1\r\n\r\n[gone]\r\n# why\r\nx=2":          "[a]\r\nx=1\r\n",
		"[gone]\n\n[a]\nx=1\n[gone]\nx=2\n[b]\nx=3\n":       "[a]\nx=1\n[b]\nx=3\n",
		"[__settings__]\ndefault_profile=gone\n[gone]\nx=1": "[__settings__]\n",
		"[__settings__]\ndefault_profile=a\n[gone]\nx=1":    "[__settings__]\ndefault_profile=a\n",
	} {
		file, err := Parse(textfile.File{Text: before})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := file.Without("gone"); err != nil || got != want {
			t.Errorf("%q became %q (%v)", before, got, err)
		}
	}
}

func FuzzWithout(f *testing.F) {
	f.Add("title\nx=1\n[a]\nx=1\n\n[b]\nx=2\n# end\n[__settings__]\ndefault_profile=a\n", "a")
	f.Add("x=1\r\n[b]\r\nx=2\r\n[default]\r\n", "DEFAULT")
	f.Fuzz(func(t *testing.T, text, name string) {
		before, err := Parse(textfile.File{Text: text})
		if err != nil || CheckName(name) != nil {
			return
		}
		edited, err := before.Without(name)
		if err != nil {
			return
		}
		after, err := Parse(textfile.File{Text: edited})
		if err != nil || slices.Contains(after.Names(), CanonicalName(name)) {
			t.Fatalf("%q is left of %q (%v)", edited, text, err)
		}
		for _, other := range before.Names() {
			was, _ := before.Profile(other)
			is, _ := after.Profile(other)
			if other != CanonicalName(name) && !slices.EqualFunc(was.Entries, is.Entries, func(a, b Entry) bool { return a.Key == b.Key && a.Value == b.Value }) {
				t.Fatalf("profile %q changed in %q", other, edited)
			}
		}
	})
}
