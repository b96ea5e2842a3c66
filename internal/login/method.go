package login

import (
	"cmp"
	"context"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Handles reports whether a login is what a profile with this auth_type, which may be "", needs.
func Handles(authType string) bool { return authType == "" || authtype.Named(authType).Login != nil }

func secretKey(method authtype.Type) resolve.Key { return resolve.Key(method.Secret()) }

func clientKey(method authtype.Type) resolve.Key { return resolve.Key(method.Client) }

func (q *form) askMethod(ctx context.Context) error {
	current := q.currentMethod(ctx)
	switch asked := q.method(); {
	case !Handles(q.Method) && asked.LoginOwner != "":
		return fault.WithFix(fault.Settings.Errorf("%s does not use a stored login", q.Method),
			"run %s login, and give the profile a host and the line: auth_type = %s", asked.LoginOwner, q.Method)
	case !Handles(q.Method):
		return fault.Settings.Errorf("auth_type %s does not use a stored login; put it in the profile, and check it with: dbx-credential status --check", q.Method)
	case q.Method != "":
	case q.WithSecret:
		q.Method = authtype.M2M
		if q.TenantID != "" || q.ResourceID != "" || current.IsEntra() && current.Login != nil ||
			q.ClientID == "" && current.Name == "" && q.profile.Get(resolve.AzureClientID) != "" {
			q.Method = authtype.AzureSecret
		}
	case q.NoBrowser || q.ClientID != "" || q.Browser != "":
		q.Method = authtype.Browser
	case q.Terminal != nil:
		return q.chooseMethod(ctx, current)
	case current.Name == "" || current.UsesBrowser():
		q.Method = authtype.Browser
	default:
		return fault.WithFix(fault.Settings.Errorf("profile %q logs in by %s", q.Profile, current.Name),
			"pass --with-token or --with-secret, or change it to a browser login with --auth-type %s", authtype.Browser)
	}
	if q.Host == "" && !q.method().IsEntra() {
		return fault.Settings.Errorf("only an Entra identity can find a workspace by its resource ID; pass --host")
	}
	return nil
}

// currentMethod is the profile's, or the browser if this machine uses that beside another machine's method.
func (q *form) currentMethod(ctx context.Context) authtype.Type {
	if q.profile.Get(authtype.OwnMethodNote) != "" {
		if report, _ := q.connected(q.profile).Report(ctx, flows.Request{}); report.Method == authtype.Browser {
			return authtype.Named(authtype.Browser)
		}
	}
	return authtype.Named(q.profile.Get(resolve.AuthType))
}

// chooseMethod offers the profile's own method first, and then the browser.
func (q *form) chooseMethod(ctx context.Context, current authtype.Type) error {
	host, _, _ := hosts.Parse(q.Host)
	var choices []authtype.Type
	for _, method := range append([]authtype.Type{current, authtype.Named(authtype.Browser)},
		authtype.WithSecrets()...) {
		fits := method.Cloud == "" || method.Cloud == cmp.Or(host.Cloud(), q.cloud) || method.Name == current.Name
		if q.Host == "" {
			fits = method.IsEntra()
		}
		if fits && method.Login != nil &&
			!slices.ContainsFunc(choices, func(c authtype.Type) bool { return c.Name == method.Name }) {
			choices = append(choices, method)
		}
	}
	var labels []string
	for _, choice := range choices {
		labels = append(labels, choice.Login.Label)
	}
	if q.Offered {
		labels = append(labels, "Not now")
	}
	chosen, err := q.Terminal.Choose(ctx, "How do you want to log in?", labels)
	if chosen == len(choices) {
		return ErrDeclined
	}
	q.Method = choices[chosen].Name
	return err
}

func (q *form) askClient(ctx context.Context) (err error) {
	method := q.method()
	current := authtype.Named(q.profile.Get(resolve.AuthType))
	if method.Login.ClientFlag == "" {
		return nil
	}
	// A browser login's client is an OAuth app, and no principal.
	if q.ClientID == "" && (!current.UsesBrowser() || current.Client != method.Client) {
		q.ClientID = q.profile.Get(clientKey(method))
	}
	if q.ClientID, err = q.need(ctx, q.ClientID, ui.Question{
		Title: "Client ID",
		Hint:  method.Login.ClientHint,
	}, clientKey(method), method.Login.ClientFlag); err != nil {
		return err
	}
	// A workspace tells its tenant; an account console and a resource ID cannot.
	if host, _, _ := hosts.Parse(q.Host); method.IsEntra() && (q.Host == "" || host.IsAccountConsole()) {
		question := ui.Question{Title: "Tenant ID", Hint: "on the app's Overview page in the Azure portal"}
		q.TenantID, err = q.need(ctx, cmp.Or(q.TenantID, q.profile.Get(resolve.AzureTenantID)),
			question, resolve.AzureTenantID, "--azure-tenant-id")
	}
	return err
}

func (q *form) need(
	ctx context.Context, known string, question ui.Question, key resolve.Key, flag string,
) (string, error) {
	switch {
	case known != "":
		return known, nil
	case q.Terminal == nil:
		return "", fault.Settings.Errorf("%s needs %s; pass %s", q.Method, key, flag)
	}
	question.Check = checkAs(key)
	return q.Terminal.Ask(ctx, question)
}
