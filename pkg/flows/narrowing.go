package flows

import (
	"net/url"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const authorizationDetails resolve.Key = "authorization_details"

// narrowing lists the settings that take rights away from an identity. A method obeys or refuses each.
func narrowing() []resolve.Key {
	return []resolve.Key{resolve.Scopes, resolve.GroupID, authorizationDetails}
}

// checkObeyed refuses a method that would give more than the settings ask for.
func (s *Source) checkObeyed(m method) error {
	for _, key := range narrowing() {
		setting := s.settings.Lookup(key)
		if setting.Value != "" && !slices.Contains(m.obeys, key) && (key != resolve.Scopes || !slices.Contains(s.scopes(), "all-apis")) {
			return fault.Settings.Errorf("%s sets %s, which %s cannot obey: its token would have all the rights of its owner\nremove that setting, or log in by a method that can",
				setting.Source, key, m.name)
		}
	}
	return nil
}

// narrowed adds the narrowing settings, other than the scopes, to the form of a token request.
func (s *Source) narrowed(form url.Values) url.Values {
	if details := s.get(authorizationDetails); details != "" {
		form.Set(string(authorizationDetails), details)
	}
	return form
}
