package method

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const authorizationDetails, assumeGroup = "authorization_details", "assume_group"

// CheckObeyed refuses a method that would give more than the settings ask for.
func (e *Env) CheckObeyed(method authtype.Type) error {
	for _, key := range authtype.Narrowing {
		setting := e.Settings.Lookup(resolve.Key(key))
		switch {
		case setting.Key == resolve.Scopes && method.UsesBrowser() && e.Settings.AddedScopes() != "":
			return e.errScopesAreFixed(setting)
		case setting.Value == "" || slices.Contains(method.Supports, key):
		case setting.Key == resolve.Scopes && slices.Contains(e.scopes(), authtype.AllScopes):
		case e.isProvidedWith(method, setting):
		default:
			cause := fault.Settings.Errorf(
				"%s sets %s, which %s does not support: its token would have all the permissions of its owner",
				setting.Source, key, method.Name)
			return fault.WithFix(cause, "remove that setting, or log in by a method that can")
		}
	}
	return nil
}

func (e *Env) errScopesAreFixed(scopes resolve.Setting) error {
	cause := fault.Settings.Errorf("%s sets scopes, but a browser login keeps the scopes that it was made with",
		scopes.Source)
	return fault.WithFix(cause,
		"remove that setting; for a profile with those scopes, run: dbx-credential login --host %s --scopes %s",
		printable.ShellWord(e.Host.String()), printable.ShellWord(scopes.Value))
}

// isProvidedWith reports whether exec has got the token, with the very role or scopes that are asked for.
func (e *Env) isProvidedWith(method authtype.Type, setting resolve.Setting) bool {
	inEnvironment := func(key resolve.Key) bool { return e.Settings.Lookup(key).Layer == resolve.FromEnvironment }
	isProvided := inEnvironment(resolve.AuthType) && inEnvironment(resolve.Key(method.Credential)) ||
		cfgfile.IsProvided(e.Getenv, e.Settings.Profile)
	variable := map[resolve.Key]string{
		resolve.GroupID: authtype.ProvidedRoleVariable,
		resolve.Scopes:  authtype.ProvidedScopesVariable,
	}[setting.Key]
	isExecsMethod := method.SendsSecret() || method.Name == authtype.MetadataService
	return isProvided && isExecsMethod && variable != "" && setting.Value == e.Getenv(variable)
}

// confirmRole asks a host, once, whether it has obeyed: one without roles ignores the parameter.
func (e *Env) confirmRole(ctx context.Context, got Issued) error {
	group := e.get(resolve.GroupID)
	if group == "" {
		return nil
	}
	key := "role-" + record.Digest(e.Host.String(), group)
	if confirmed, _ := Recall[bool](ctx, e, key); confirmed {
		return nil
	}
	holder, _, err := fetchJSON[web.Holder](ctx,
		e, http.MethodGet, e.Host.String()+web.HolderPath, bearer(got.AccessToken), web.Policy{})
	switch verdict := holder.InRole(group); {
	case verdict == nil:
		Remember(ctx, e, key, true)
	case errors.Is(verdict, web.ErrRoleIgnored):
		return verdict
	case IsPassing(err) && web.RefusalIn(err) == nil:
		return err
	default:
		e.Warn(verdict.Error())
	}
	return nil
}

// Narrowed adds the narrowing settings, other than the scopes, to the form of a token request.
func (e *Env) Narrowed(form url.Values) url.Values {
	if details := e.get(authorizationDetails); details != "" {
		form.Set(authorizationDetails, details)
	}
	if group := e.get(resolve.GroupID); group != "" {
		form.Set(assumeGroup, group)
	}
	return form
}

// checkRoleAt refuses a role at an account's token endpoint, which might ignore it.
func (e *Env) checkRoleAt(tokenURL string) error {
	if group := e.Settings.Lookup(resolve.GroupID); group.Value != "" && strings.Contains(tokenURL, accountIssuer) {
		return fault.WithFix(fault.Settings.Errorf("%s sets group_id, but a role can be taken in a workspace alone, and this login is at the account level", group.Source),
			"use the workspace's own host, or remove that setting")
	}
	return nil
}
