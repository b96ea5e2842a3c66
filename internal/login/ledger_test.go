package login

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/seeded"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/store"
)

const testHook = "/hooks/dbx-hook-abc/databricks-credential-dbx"

// edit applies changes to the profile p, and records them if there is an anchor.
func edit(t *testing.T, text string, anchor *store.Anchor, changes func(cfgfile.Profile) []cfgfile.Change) string {
	t.Helper()
	file, err := cfgfile.Parse(textfile.File{Text: text})
	if err != nil {
		t.Fatal(err)
	}
	profile, _ := file.Profile("p")
	wanted := changes(profile)
	if anchor != nil {
		recordChanges(anchor, file, profile, wanted)
	}
	edited, err := file.Edited("p", wanted)
	if err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return edited
}

func logIn(method string, more ...cfgfile.Change) func(cfgfile.Profile) []cfgfile.Change {
	return func(p cfgfile.Profile) []cfgfile.Change { return append(MethodLines(p, method, testHook), more...) }
}

func undo(anchor store.Anchor, method, secret string) func(cfgfile.Profile) []cfgfile.Change {
	return func(p cfgfile.Profile) []cfgfile.Change {
		restored := restoration{profile: p, anchor: anchor, method: authtype.Named(method)}
		if !restored.takesSecret() {
			secret = ""
		}
		return restored.changes(secret)
	}
}

func TestAnImportIsUndoneByteForByte(t *testing.T) {
	const secret = "dapi#1;2"
	spellings := []string{"token = %s\n", "TOKEN=%s # mine\n", "  token : '%s'\n", "token = \"%s\"; old\n"}
	count := 0
	for around := range seeded.Texts(300, 6, "# note\n", "\n", "cluster_id = c\n", "auth_type = pat\n", "databricks_cli_path = /bin/databricks\n", "|") {
		lines := slices.Compact(strings.SplitAfter(around, "\n"))
		above, below, _ := strings.Cut(strings.Join(lines, ""), "|")
		before := "[p]\n" + above + fmt.Sprintf(spellings[count%len(spellings)], secret) + strings.ReplaceAll(below, "|", "") + "host = h\n\n[q]\nhost = i\n"
		if file, _ := cfgfile.Parse(textfile.File{Text: before}); !isValid(file) {
			continue // It has a key twice.
		}
		count++
		var anchor store.Anchor
		imported := edit(t, before, &anchor, logIn(authtype.PAT, cfgfile.Change{Key: "token"}, cfgfile.Change{Key: "workspace_id", Value: "1"}))
		if record := fmt.Sprint(anchor); strings.Contains(imported+record, secret) {
			t.Fatalf("the secret is in:\n%s%s", imported, record)
		}
		if after := edit(t, imported, nil, undo(anchor, authtype.PAT, secret)); after != before {
			t.Errorf("got:\n%s\nwant:\n%s", after, before)
		}
	}
	if count < 100 {
		t.Errorf("only %d files were tried", count)
	}
}

func isValid(file *cfgfile.File) bool {
	_, err := file.Profile("p")
	return err == nil
}

func TestALoginThatChangedTheMethodIsUndone(t *testing.T) {
	for _, before := range []string{
		"[p]\nhost = h\ntoken = t\n", "[p]\nhost = h\nauth_type = azure-cli\n", "[p]\nhost = h\nauth_type = databricks-cli\n",
		"[p]\nhost = h\nclient_id = c\nclient_secret = s\n",
	} {
		var anchor store.Anchor
		text := edit(t, before, &anchor, logIn(authtype.Browser, cfgfile.Change{Key: "client_id"}))
		text = edit(t, text, &anchor, logIn(authtype.AzureSecret, cfgfile.Change{Key: "azure_client_id", Value: "a"}))
		if after := edit(t, text, nil, undo(anchor, authtype.AzureSecret, "stored")); after != before {
			t.Errorf("got:\n%s\nwant:\n%s", after, before)
		}
	}
}

func TestAnUndoKeepsWhatSomeoneElseHasChanged(t *testing.T) {
	var anchor store.Anchor
	text := edit(t, "[p]\nhost = h\n", &anchor, logIn(authtype.Browser, cfgfile.Change{Key: "workspace_id", Value: "1"}))
	text = strings.NewReplacer("= 1", "= 2", "= databricks-cli", "= azure-cli").Replace(text)
	if after, want := edit(t, text, nil, undo(anchor, "", "")), "[p]\nhost = h\nauth_type = azure-cli\nworkspace_id = 2\n"; after != want {
		t.Errorf("got:\n%s\nwant:\n%s", after, want)
	}
}

func TestAProfileWithNoRecordIsUndoneByWhatItHas(t *testing.T) {
	const ours = "[p]\nhost = h\nauth_type = databricks-cli\ndatabricks_cli_path = /usr/bin/databricks-credential-dbx\n"
	for _, test := range []struct{ more, method, want string }{
		{"dbx_auth_type = pat\n", authtype.PAT, "auth_type = pat\ntoken = stored\n"},
		{"token = t\n", authtype.Browser, "token = t\n"},
		{"", authtype.Browser, "auth_type = databricks-cli\n"},
		{"dbx_auth_type = oauth-m2m\nclient_id = c\n", "", "auth_type = oauth-m2m\nclient_id = c\n"},
	} {
		if after := edit(t, ours+test.more, nil, undo(store.Anchor{}, test.method, "stored")); after != "[p]\nhost = h\n"+test.want {
			t.Errorf("%q became:\n%s", test.more, after)
		}
	}
}
