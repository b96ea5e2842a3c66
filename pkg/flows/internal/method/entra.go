package method

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const resourceDatabricks = "2ff814a6-3304-4ab8-85cb-cd0e6f879c1d"

type azureCloud struct {
	login string
	// management is the resource of a token for resourceManager.
	management, resourceManager string
}

func (e *Env) cloud() azureCloud {
	switch cmp.Or(e.Host.AzureCloud(), e.get(resolve.AzureEnvironment)) {
	case hosts.AzureUSGov:
		return azureCloud{"https://login.microsoftonline.us", "https://management.core.usgovcloudapi.net/", "https://management.usgovcloudapi.net"}
	case hosts.AzureChina:
		return azureCloud{"https://login.chinacloudapi.cn", "https://management.core.chinacloudapi.cn/", "https://management.chinacloudapi.cn"}
	}
	return azureCloud{"https://login.microsoftonline.com", "https://management.core.windows.net/", "https://management.azure.com"}
}

// outsideAzure returns why an Entra token must not be got for this host, or "". A custom domain
// counts as Azure only if it or a setting says so: ARM_* variables are often there for other tools.
func (survey Survey) outsideAzure() string {
	switch {
	case survey.Host.String() == "" || survey.Cloud == hosts.Azure:
		return ""
	case survey.Cloud != "":
		return "the host is not on Azure"
	case survey.Forced == "" && survey.get(resolve.AzureResourceID) == "" && survey.get(resolve.AzureEnvironment) == "":
		return "the host is not known to be on Azure; if it is, set cloud = Azure"
	}
	return ""
}

// entraIdentity can get a token for any Entra resource.
type entraIdentity struct {
	subject []string

	token func(ctx context.Context, secret, resource string) (Issued, error)
}

// entraMethod is a method that applies on Azure alone, and serves other Entra resources too.
func entraMethod(assess func(Survey) Assessment, find func(*Env) (entraIdentity, error)) Method {
	return Method{
		Headers: entraHeaders(true),
		Assess: func(survey Survey) Assessment {
			if why := survey.outsideAzure(); why != "" {
				return Assessment{Reason: why}
			}
			return assess(survey)
		},
		Prepare: func(e *Env, request Request) (Grant, error) {
			identity, err := find(e)
			return Grant{
				Subject: append(identity.subject, e.get(resolve.AzureClientID), e.get(resolve.AzureTenantID), e.get(resolve.AzureResourceID), e.cloud().login),
				Mint: func(ctx context.Context, secret string) (Issued, error) {
					return e.entraToken(ctx, identity, secret, request)
				},
			}, cmp.Or(e.checkAudience(request), err)
		},
	}
}

func (e *Env) checkAudience(request Request) error {
	if request.Resource != "" && request.Resource != e.cloud().management && !isGUID(request.Resource) {
		return fault.WithHint(fault.Settings.Errorf("the resource %q is not an application ID", request.Resource),
			"give a GUID, or aks")
	}
	if registry, err := hosts.New("https", request.Registry); request.Registry != "" && (err != nil || !registry.IsAzureRegistry()) {
		return fault.WithHint(fault.Settings.Errorf("%q is not an Azure Container Registry", request.Registry),
			"give NAME.azurecr.io")
	}
	return nil
}

func isGUID(s string) bool {
	return len(s) == 36 && strings.Count(s, "-") == 4 && s[8] == '-' && strings.Trim(strings.ToLower(s), "0123456789abcdef-") == ""
}

func (e *Env) entraToken(ctx context.Context, identity entraIdentity, secret string, request Request) (Issued, error) {
	resource := cmp.Or(request.Resource, resourceDatabricks)
	if request.Registry != "" {
		resource = resourceRegistry
	}
	entra, err := identity.token(ctx, secret, resource)
	if wrong := checkTenant(entra, e.get(resolve.AzureTenantID)); wrong != nil {
		return Issued{}, fault.WithFix(fault.Settings.Errorf("%w%s", wrong, e.whence(resolve.AzureTenantID)),
			"log in to that tenant, or remove the setting")
	}
	if err != nil || request.Registry == "" {
		return entra, err
	}
	return e.exchangeAtRegistry(ctx, request.Registry, entra)
}

// checkTenant catches az or a machine whose identity is in another tenant than the one asked for.
func checkTenant(got Issued, tenant string) error {
	if parsed, _ := web.ParseClaims(got.AccessToken); isGUID(tenant) && parsed.Tenant != "" && !strings.EqualFold(parsed.Tenant, tenant) {
		return fmt.Errorf("the Entra identity is in tenant %s, not in %s", printable.Excerpt(parsed.Tenant), tenant)
	}
	return nil
}

// entraClient is an application that proves itself with a secret or with a federated ID token.
type entraClient struct {
	login, tenant, id string
	secret, assertion string
}

func (e *Env) clientToken(ctx context.Context, client entraClient, resource string) (Issued, error) {
	var err error
	if client.tenant == "" {
		if client.tenant, err = e.tenant(ctx); err != nil {
			return Issued{}, err
		}
	}
	if client.tenant == "" {
		return Issued{}, fault.WithHint(fault.Settings.Errorf("cannot tell the Entra tenant of %s", e.Name()),
			"set %s", Spell(resolve.AzureTenantID))
	}
	config := clientcredentials.Config{
		ClientID: client.id, ClientSecret: client.secret, AuthStyle: oauth2.AuthStyleInParams,
		TokenURL:       strings.TrimSuffix(cmp.Or(client.login, e.cloud().login), "/") + "/" + url.PathEscape(client.tenant) + "/oauth2/token",
		EndpointParams: url.Values{"resource": {resource}},
	}
	if client.assertion != "" {
		config.EndpointParams.Set("client_assertion", client.assertion)
		config.EndpointParams.Set("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
	}
	got, err := e.grantToken(ctx, web.Policy{}, config.Token)
	if refusal := web.RefusalIn(err); refusal != nil && !refusal.Cause.InTransit() {
		err = cmp.Or(explainAADSTS(refusal.Message), err)
	}
	return got, err
}

// tenant returns the configured tenant, else the one that the workspace sends its users to, else "".
func (e *Env) tenant(ctx context.Context) (string, error) {
	if tenant := e.get(resolve.AzureTenantID); tenant != "" || e.Host.String() == "" || e.Host.IsAccountConsole() {
		return tenant, nil
	}
	key := "tenant-" + record.Digest(e.Host.String())
	if tenant, ok := Recall[string](ctx, e, key); ok && isGUID(tenant) {
		return tenant, nil
	}
	_, reply, err := fetchJSON[struct{}](ctx, e, http.MethodGet, e.Host.String()+"/aad/auth", nil, web.Policy{})
	if reply == nil || reply.Status >= 500 {
		return "", err
	}
	location, err := url.Parse(reply.Header.Get("Location"))
	if err != nil {
		return "", nil //nolint:nilerr // The host does not tell.
	}
	tenant, _, _ := strings.Cut(strings.TrimPrefix(location.Path, "/"), "/")
	if !isGUID(tenant) {
		return "", nil
	}
	Remember(ctx, e, key, tenant)
	return tenant, nil
}
