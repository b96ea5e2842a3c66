package resolve

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

const allScopes = "all-apis"

// narrowScopes refuses scopes from a flag or a variable that are wider than the profile's own. If they are the
// same, the profile's stand.
func narrowScopes(settings, profile Settings) (Settings, error) {
	given, own := settings.Lookup(Scopes), profile.Lookup(Scopes)
	if given.Value == "" || given.Layer == FromProfile {
		return settings, nil
	}
	if given.Value == cmp.Or(own.Value, allScopes) {
		settings, _ = settings.With(Scopes, "") // Unsetting cannot fail.
		settings.fill(own)
		return settings, nil
	}
	allowed := strings.Split(cmp.Or(own.Value, allScopes), ",")
	for scope := range strings.SplitSeq(given.Value, ",") {
		if !slices.Contains(allowed, scope) && !slices.Contains(allowed, allScopes) {
			cause := fault.Settings.Errorf("%s asks for the scope %s, but %s limits profile %q to %s",
				given.Source, scope, own.Source, profile.Profile, own.Value)
			return settings, fault.WithFix(cause, "ask for some of those, or use another profile")
		}
	}
	return settings, nil
}

// AddedScopes returns the scopes that a flag or a variable asks for, or "" if they are the profile's own.
func (s Settings) AddedScopes() string {
	if scopes := s.Lookup(Scopes); scopes.Layer != FromProfile && scopes.Source != givenInCode {
		return scopes.Value
	}
	return ""
}
