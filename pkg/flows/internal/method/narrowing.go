package method

import (
	"net/url"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const (
	authorizationDetails resolve.Key = "authorization_details"
	assumeGroup                      = "assume_group"
)

// CheckObeyed refuses a method that would give more than the settings ask for.
func (e *Env) CheckObeyed(method authtype.Type) error {
	for _, key := range authtype.Narrowing {
		setting := e.Settings.Lookup(resolve.Key(key))
		if setting.Value != "" && !slices.Contains(method.Obeys, key) && (setting.Key != resolve.Scopes || !slices.Contains(e.scopes(), "all-apis")) {
			return fault.Settings.Errorf("%s sets %s, which %s cannot obey: its token would have all the rights of its owner\nremove that setting, or log in by a method that can",
				setting.Source, key, method.Name)
		}
	}
	return nil
}

// Narrowed adds the narrowing settings, other than the scopes, to the form of a token request.
func (e *Env) Narrowed(form url.Values) url.Values {
	if details := e.get(authorizationDetails); details != "" {
		form.Set(string(authorizationDetails), details)
	}
	if group := e.get(resolve.GroupID); group != "" {
		form.Set(assumeGroup, group)
	}
	return form
}

// checkRoleAt refuses a role at an account's token endpoint, which might ignore it.
func (e *Env) checkRoleAt(tokenURL string) error {
	if group := e.Settings.Lookup(resolve.GroupID); group.Value != "" && strings.Contains(tokenURL, accountIssuer) {
		return fault.Settings.Errorf("%s sets group_id, but a role can be taken in a workspace alone, and this login is at the level of the account\n"+
			"use the workspace's own host, or remove that setting", group.Source)
	}
	return nil
}
