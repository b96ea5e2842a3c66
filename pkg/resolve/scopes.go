package resolve

import (
	"cmp"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

// narrowScopes refuses scopes from a flag or a variable that are wider than the profile's own. If they are the
// same, the profile's stand.
func narrowScopes(settings, profile Settings) (Settings, error) {
	given, own := settings.Lookup(Scopes), profile.Lookup(Scopes)
	if given.Value == "" || given.Layer == FromProfile {
		return settings, nil
	}
	if given.Value == cmp.Or(own.Value, authtype.AllScopes) {
		settings, _ = settings.With(Scopes, "") // Unsetting cannot fail.
		settings.fill(own)
		return settings, nil
	}
	if scope := authtype.ScopeBeyond(cmp.Or(own.Value, authtype.AllScopes), given.Value); scope != "" {
		cause := fault.Settings.Errorf("%s asks for the scope %s, but %s limits profile %q to %s",
			given.Source, scope, own.Source, profile.Profile, own.Value)
		return settings, fault.WithFix(cause, "ask for some of those, or use another profile")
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
