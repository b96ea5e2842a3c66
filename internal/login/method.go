package login

import (
	"cmp"
	"context"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Handles reports whether a login is what a profile with this auth_type, which may be "", needs.
func Handles(authType string) bool {
	return authType == "" || authType == flows.MethodBrowser || SecretKey(authType) != ""
}

func (q *form) askMethod(ctx context.Context) error {
	current := q.profile.Get(resolve.AuthType)
	switch {
	case q.Method == "azure-cli":
		return fault.Settings.Errorf("azure-cli keeps no login here\nrun az login, and give the profile a host and the line: auth_type = azure-cli")
	case q.Method != "" && !Handles(q.Method):
		return fault.Settings.Errorf("auth_type %s keeps no login here; put it in the profile, and check it with: dbx-credential status --check", q.Method)
	case q.Method != "":
	case q.WithSecret:
		q.Method = flows.MethodM2M
		if q.TenantID != "" || q.ResourceID != "" || current == flows.MethodAzureSecret ||
			q.ClientID == "" && current == "" && q.profile.Get(resolve.AzureClientID) != "" {
			q.Method = flows.MethodAzureSecret
		}
	case q.NoBrowser || q.ClientID != "":
		q.Method = flows.MethodBrowser
	case q.Terminal != nil:
		return q.chooseMethod(ctx, current)
	case current == flows.MethodBrowser || !slices.Contains(flows.Methods(), current):
		q.Method = flows.MethodBrowser
	default:
		return fault.Settings.Errorf("profile %q logs in by %s\npass --with-token or --with-secret, or change it to a browser login with --auth-type %s",
			q.Profile, current, flows.MethodBrowser)
	}
	if q.Host == "" && q.Method != flows.MethodAzureSecret {
		return fault.Settings.Errorf("only an Entra identity can find a workspace by its resource ID; pass --host")
	}
	return nil
}

func (q *form) chooseMethod(ctx context.Context, current string) error {
	type choice struct{ method, label string }
	var choices []choice
	if q.Host != "" {
		choices = []choice{
			{flows.MethodBrowser, "In the browser"},
			{flows.MethodPAT, "With a personal access token"},
			{flows.MethodM2M, "As a service principal"},
		}
	}
	if host, _, _ := hosts.Parse(q.Host); q.Host == "" || host.AzureCloud() != "" || current == flows.MethodAzureSecret {
		choices = append(choices, choice{flows.MethodAzureSecret, "As an Entra ID application, with its secret"})
	}
	if at := slices.IndexFunc(choices, func(c choice) bool { return c.method == current }); at > 0 {
		usual := choices[at]
		choices = slices.Insert(slices.Delete(choices, at, at+1), 0, usual)
	}
	if q.Offered {
		choices = append(choices, choice{label: "Not now"})
	}
	labels := make([]string, len(choices))
	for i, c := range choices {
		labels[i] = c.label
	}
	chosen, err := q.Terminal.Choose(ctx, "How do you want to log in?", labels)
	if q.Method = choices[chosen].method; err == nil && q.Method == "" {
		return ErrDeclined
	}
	return err
}

func (q *form) askClient(ctx context.Context) (err error) {
	if q.Method != flows.MethodM2M && q.Method != flows.MethodAzureSecret {
		return nil
	}
	if q.ClientID == "" && (q.Method == flows.MethodAzureSecret || q.profile.Get(resolve.AuthType) != flows.MethodBrowser) {
		q.ClientID = q.profile.Get(clientKey(q.Method))
	}
	if q.ClientID, err = q.need(ctx, q.ClientID, "Client ID", clientKey(q.Method), "--client-id"); err != nil {
		return err
	}
	// A workspace tells its tenant; an account console and a resource ID cannot.
	if host, _, _ := hosts.Parse(q.Host); q.Method == flows.MethodAzureSecret && (q.Host == "" || host.IsAccountConsole()) {
		q.TenantID, err = q.need(ctx, cmp.Or(q.TenantID, q.profile.Get(resolve.AzureTenantID)), "Tenant ID", resolve.AzureTenantID, "--azure-tenant-id")
	}
	return err
}

func (q *form) need(ctx context.Context, known, title string, key resolve.Key, flag string) (string, error) {
	switch {
	case known != "":
		return known, nil
	case q.Terminal == nil:
		return "", fault.Settings.Errorf("%s needs %s; pass %s", q.Method, key, flag)
	}
	return q.Terminal.Ask(ctx, ui.Question{Title: title, Check: checkAs(key)})
}
