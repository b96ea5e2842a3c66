package method

import "github.com/dbx-credential/dbx-credential/pkg/resolve"

// Spell names a setting in both of its forms.
func Spell(key resolve.Key) string { return string(key) + " (" + key.Variable() + ")" }

// assessSetting is for a method that its credential alone configures.
func assessSetting(survey Survey) Assessment {
	key := resolve.Key(survey.Method.Credential)
	if setting := survey.Settings.Lookup(key); setting.Value != "" {
		return Assessment{Readiness: Complete, Reason: string(key) + " from " + setting.Source}
	}
	return Assessment{Reason: Spell(key) + " is not set"}
}

// assessSecret finds a method's secret in the settings or in a login. The settings win, except that a
// pinned profile's login overrides a variable.
func assessSecret(survey Survey) Assessment {
	setting := survey.Settings.Lookup(resolve.Key(survey.Method.Credential))
	switch {
	case (setting.Value == "" || survey.Settings.Pinned && setting.Layer == resolve.FromEnvironment) && survey.HasLogin():
		return Assessment{Readiness: Complete, Reason: "a stored login", Stored: true}
	case setting.Value == "":
		return Assessment{Reason: "no " + string(setting.Key) + " is set or stored", NeedsLogin: true}
	}
	return assessSetting(survey)
}

// assessClient is for a method that needs an ID and a secret.
func assessClient(survey Survey) Assessment {
	id := resolve.Key(survey.Method.Client)
	secret := resolve.Key(survey.Method.Credential)
	if survey.get(id) == "" {
		if given := survey.Settings.Lookup(secret); given.Value != "" {
			return Assessment{Readiness: Partial, Reason: given.Source + " sets " + string(secret) + ", but " + Spell(id) + " is missing"}
		}
		return Assessment{Reason: Spell(id) + " is not set"}
	}
	found := assessSecret(survey)
	if found.Readiness == Absent {
		found.Readiness = Partial
		found.Reason = survey.Settings.Lookup(id).Source + " sets " + string(id) + ", but " + Spell(secret) + " is missing"
	}
	return found
}
