package resolve_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const profiles = `
[DEFAULT]
host = default.example.com
token = default-token
[dev]
host = dev.cloud.databricks.com
workspace_id = 42
token = dev-token
[half]
host = half.example.com
client_id = half-client
[twin-a]
host = twin.example.com
[twin-b]
host = twin.example.com
workspace_id = none
`

// environment has the file, and variables written as NAME=value without DATABRICKS_.
func environment(tb testing.TB, file, variables string) func(string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "databrickscfg")
	if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
		tb.Fatal(err)
	}
	return func(name string) string {
		for _, variable := range append(strings.Fields(variables), "CONFIG_FILE="+path) {
			if value, found := strings.CutPrefix("DATABRICKS_"+variable, name+"="); found {
				return value
			}
		}
		return ""
	}
}

func TestWhichIdentity(t *testing.T) {
	const chosen = "[__settings__]\ndefault_profile = twin-b\n"
	for _, test := range []struct {
		name, settings, variables string
		flags                     resolve.Options
		// want is the profile and the values, or a part of the error.
		want string
	}{
		{name: "nothing named", want: "DEFAULT https://default.example.com default-token"},
		{name: "default_profile", settings: chosen, want: "twin-b https://twin.example.com"},
		{name: "the variable overrides default_profile", settings: chosen, variables: "CONFIG_PROFILE=dev", want: "dev 42 https://dev.cloud.databricks.com dev-token"},
		{name: "the flag overrides the variable", variables: "CONFIG_PROFILE=dev", flags: resolve.Options{Profile: "half"}, want: "half half-client https://half.example.com"},
		{name: "a credential skips the default", variables: "TOKEN=env", want: " env"},
		{name: "a host skips the default", variables: "HOST=new.example.com", want: " https://new.example.com"},
		{name: "a flag overrides the environment", variables: "HOST=a.example.com TOKEN=env", flags: resolve.Options{Host: "b.example.com"}, want: " https://b.example.com env"},
		{name: "the environment overrides its own profile", variables: "CONFIG_PROFILE=dev TOKEN=env", want: "dev 42 https://dev.cloud.databricks.com env"},
		{name: "a named profile overrides the environment", variables: "HOST=a.example.com TOKEN=env", flags: resolve.Options{Profile: "dev"}, want: "dev 42 https://dev.cloud.databricks.com dev-token"},
		{name: "the environment completes a method", variables: "CLIENT_SECRET=env TOKEN=other", flags: resolve.Options{Profile: "half"}, want: "half half-client env https://half.example.com"},
		{name: "but not with another client's secret", variables: "CLIENT_ID=other CLIENT_SECRET=env", flags: resolve.Options{Profile: "half"}, want: "half half-client https://half.example.com"},
		{name: "nor with another host's", variables: "HOST=a.example.com CLIENT_SECRET=env", flags: resolve.Options{Profile: "half"}, want: "half half-client https://half.example.com"},
		{name: "a secret stays with its host", variables: "CONFIG_PROFILE=dev HOST=a.example.com", want: "its own host alone"},
		{name: "and with its issuer", variables: "CONFIG_PROFILE=dev DISCOVERY_URL=https://a.example.com/x", want: "points away"},
		{name: "a host finds its profile", flags: resolve.Options{Host: "https://DEV.cloud.databricks.com/jobs"}, want: "dev 42 https://dev.cloud.databricks.com dev-token"},
		{name: "several are an error", flags: resolve.Options{Host: "twin.example.com"}, want: "twin-a, twin-b"},
		{name: "unless one is the default", settings: chosen, flags: resolve.Options{Host: "twin.example.com"}, want: "twin-b https://twin.example.com"},
		{name: "a pasted address has IDs", flags: resolve.Options{Host: "new.example.com/?o=7&a=acc"}, want: " acc 7 https://new.example.com"},
	} {
		t.Run(test.name, func(t *testing.T) {
			test.flags.Getenv = environment(t, test.settings+profiles, test.variables)
			settings, err := resolve.Resolve(test.flags)
			if err != nil {
				if !errors.Is(err, resolve.ErrSettings) || !strings.Contains(err.Error(), test.want) {
					t.Errorf("got %v, want %s", err, test.want)
				}
				return
			}
			var values []string
			for _, setting := range settings.All() {
				values = append(values, setting.Value)
			}
			profile, want, _ := strings.Cut(test.want, " ")
			if slices.Sort(values); settings.Profile != profile || !slices.Equal(values, slices.Sorted(strings.FieldsSeq(want))) {
				t.Errorf("got %s %v, want %s", settings.Profile, values, test.want)
			}
		})
	}
}
