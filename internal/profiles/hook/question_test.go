package hook

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/store"
)

func TestTheHookAnswersOnlyWhenOneProfileCanBeMeant(t *testing.T) {
	const plain, linked = "/usr/bin/databricks-credential-dbx", "/hooks/dbx-hook-abc/databricks-credential-dbx"
	profile := func(name, host, path string) string {
		return "[" + name + "]\nhost = https://" + host + "\nauth_type = databricks-cli\ndatabricks_cli_path = " + path + "\n"
	}
	portable := profile("DEFAULT", "a.test", "dbx-credential") + profile("reader", "a.test", "dbx-credential")
	two := profile("DEFAULT", "a.test", plain) + profile("reader", "a.test", plain)
	for name, test := range map[string]struct {
		file, variable string
		asked          Question
		// want is "" for an error.
		want string
	}{
		"the path says": {
			profile("DEFAULT", "a.test", plain) + profile("reader", "a.test", linked),
			"",
			Question{Path: linked, Host: "a.test"},
			"reader",
		},
		"the path, not a name": {
			two + profile("etl", "a.test", linked),
			"DATABRICKS_CONFIG_PROFILE=reader",
			Question{Path: linked, Host: "a.test"},
			"etl",
		},
		"a path from a variable": {
			two + profile("etl", "a.test", linked),
			"DATABRICKS_CLI_PATH=" + linked,
			Question{Path: linked, Host: "a.test"},
			"",
		},
		"a copy that was edited": {
			profile("a", "a.test", linked) + profile("b", "a.test", linked) + "scopes = sql\n",
			"",
			Question{Path: linked, Host: "a.test"},
			"",
		},
		"a copy for another host": {
			profile("a", "a.test", linked) + profile("b", "b.test", linked),
			"",
			Question{Path: linked, Host: "b.test"},
			"b",
		},
		"a profile that is gone": {two, "", Question{Path: linked, Profile: "reader"}, ""},
		"an old SDK":             {two, "", Question{Path: plain, Host: "a.test"}, ""},
		"a recent SDK":           {two, "", Question{Path: plain, Host: "a.test", IsRecent: true}, "DEFAULT"},
		"the profile variable": {
			two,
			"DATABRICKS_CONFIG_PROFILE=reader",
			Question{Path: plain, Host: "a.test"},
			"reader",
		},
		"portable, by name": {portable, "", Question{Path: "dbx-credential", Profile: "reader"}, "reader"},
		"portable, by host": {portable, "DATABRICKS_CONFIG_PROFILE=reader", Question{Path: "dbx-credential", Host: "a.test"}, ""},
		"one for the host":  {two + profile("b", "b.test", plain), "", Question{Path: plain, Host: "b.test"}, "b"},
	} {
		t.Run(name, func(t *testing.T) {
			home := t.TempDir()
			for _, variable := range []string{
				"DATABRICKS_CONFIG_FILE=",
				"DATABRICKS_CONFIG_PROFILE=",
				"DATABRICKS_CLI_PATH=",
				"DATABRICKS_HOST=",
				"HOME=" + home,
				"USERPROFILE=" + home,
				"DBX_HOME=" + home + "/store",
				test.variable,
			} {
				if name, value, ok := strings.Cut(variable, "="); ok {
					t.Setenv(name, value)
				}
			}
			from, err := store.Open(nil, func(string) {})
			if err = cmp.Or(err,
				os.WriteFile(filepath.Join(home, ".databrickscfg"), []byte(test.file), 0o600)); err != nil {
				t.Fatal(err)
			}
			if place, err := test.asked.Place(records.Records{Storage: from}); place.Profile != test.want ||
				(err != nil) != (test.want == "") {
				t.Errorf("got %q and %v, want %q", place.Profile, err, test.want)
			}
		})
	}
}
