package resolve_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/base/seeded"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// devServers says, in other words than the code, who may have the token of profile dev.
var devServers = regexp.MustCompile(`^(dev|42\.container\.[a-z0-9_][a-z0-9_-]*)\.cloud\.databricks\.com(:0*443)?$`)

func onlyItsOwnServersGetAToken(t *testing.T, getenv func(string) string, scheme, authority string) (served bool) {
	t.Helper()
	lower := strings.Map(func(r rune) rune {
		if r >= 'A' && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, authority)
	for _, profile := range []string{"", "dev"} {
		settings, found, _ := resolve.ForServer(resolve.Options{Getenv: getenv, Profile: profile}, scheme, authority, resolve.Binding{})
		served = found && settings.Get(resolve.Token) == "dev-token"
		if want := scheme == "https" && devServers.MatchString(lower) && len(authority) < 250; served != want && len(authority) < 250 {
			t.Fatalf("%s://%q with profile %q: served is %t", scheme, authority, profile, served)
		}
	}
	return served
}

func TestOnlyItsOwnServersGetAToken(t *testing.T) {
	getenv, served := environment(t, profiles, ""), 0
	for authority := range seeded.Texts(8000, 4,
		"dev", "DEV", "42.container.eu", ".cloud.databricks.com", ".cloud.databricks.com", ".cloud.databric\u212as.com", ".azuredatabricks.net",
		".", "x", "1", ":443", ":80", "@", "/", "#", " ", "%2e", "\n", "evil.test",
	) {
		onlyItsOwnServersGetAToken(t, getenv, "http", authority)
		if onlyItsOwnServersGetAToken(t, getenv, "https", authority) {
			served++
		}
	}
	if served < 10 {
		t.Errorf("only %d servers were served", served)
	}
}

func FuzzForServer(f *testing.F) {
	getenv := environment(f, profiles, "")
	f.Add("https", "dev.cloud.databricks.com:443")
	f.Add("https", "42.container.us-west-2.cloud.databricks.com")
	f.Fuzz(func(t *testing.T, scheme, authority string) { onlyItsOwnServersGetAToken(t, getenv, scheme, authority) })
}

func TestABindingServesItsProfileAlone(t *testing.T) {
	options, binding := resolve.Options{Getenv: environment(t, profiles, "TOKEN=env")}, resolve.Binding{Profile: "dev"}
	if settings, served, err := resolve.ForServer(options, "https", "git.example.com", binding); !served || settings.Get(resolve.Token) != "dev-token" {
		t.Errorf("got %v, %v", settings, err)
	}
	if _, served, _ := resolve.ForServer(options, "http", "git.example.com", binding); served {
		t.Error("plain http was served")
	}
	options.Profile = "DEFAULT"
	if _, served, _ := resolve.ForServer(options, "https", "git.example.com", binding); served {
		t.Error("another profile's token was served")
	}
}
