package hook

import (
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Bypass is a variable in this shell with which an SDK would never ask us.
type Bypass struct{ Problem, Fix string }

// Bypasses lists those for the identity that the environment chooses.
func Bypasses() (found []Bypass) {
	add := func(fix, format string, args ...any) {
		found = append(found, Bypass{Problem: fmt.Sprintf(format, args...), Fix: fix})
	}
	pathVariable := resolve.CLIPath.Variable()
	if other := textfile.Getenv(pathVariable); other != "" && !subprocess.IsSDKHelper(other) {
		add("unset it", "%s makes the SDKs run %s, which has none of these logins", pathVariable, other)
	}
	settings, err := resolve.Resolve(resolve.Options{})
	if err != nil || !config.HasHook(config.ProfileAt(config.PlaceOf(settings))) {
		return found
	}
	method := settings.Lookup(resolve.AuthType)
	if method.Layer == resolve.FromEnvironment && method.Value != authtype.Browser {
		add("unset it", "%s keeps the SDKs from using the login of profile %q", method.Source, settings.Profile)
	}
	host := settings.Lookup(resolve.Host)
	if host.Layer == resolve.FromEnvironment && textfile.Getenv(profileVariable) == "" {
		add("unset "+host.Source+", or set "+profileVariable+"="+printable.ShellWord(settings.Profile),
			"%s is set, so the SDKs do not read the config file, and miss the login of profile %q",
			host.Source, settings.Profile)
	}
	return found
}

// OverridingVariables names those that override the hook's lines in every profile.
func OverridingVariables() (names []string) {
	for _, key := range []resolve.Key{resolve.AuthType, resolve.CLIPath} {
		value := textfile.Getenv(key.Variable())
		if value != "" && value != authtype.Browser && !subprocess.IsSDKHelper(value) {
			names = append(names, key.Variable())
		}
	}
	return names
}
