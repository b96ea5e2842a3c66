package flows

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

// Entra resources for [Request.Resource]. Their IDs are the same in every cloud.
const (
	ResourceAzureDevOps = "499b84ac-1321-427f-aa17-267ca6975798"
	ResourceAKS         = "6dae42f8-4368-4678-94ff-3960e28e3630"

	resourceDatabricks = "2ff814a6-3304-4ab8-85cb-cd0e6f879c1d"
)

type azureCloud struct {
	login string
	// management is the resource of a token for resourceManager.
	management, resourceManager string
}

func (s *Source) cloud() azureCloud {
	switch cmp.Or(s.host.AzureCloud(), s.get(resolve.AzureEnvironment)) {
	case hosts.AzureUSGov:
		return azureCloud{"https://login.microsoftonline.us", "https://management.core.usgovcloudapi.net/", "https://management.usgovcloudapi.net"}
	case hosts.AzureChina:
		return azureCloud{"https://login.chinacloudapi.cn", "https://management.core.chinacloudapi.cn/", "https://management.chinacloudapi.cn"}
	}
	return azureCloud{"https://login.microsoftonline.com", "https://management.core.windows.net/", "https://management.azure.com"}
}

// outsideAzure returns why an Entra token must not be got for this host, or "". A custom domain
// counts as Azure only if a setting says so: ARM_* variables are often there for other tools.
func (sel *selection) outsideAzure() string {
	switch cloud := cmp.Or(sel.host.Cloud(), sel.get(resolve.Cloud)); {
	case sel.host.String() == "" || cloud == hosts.Azure:
		return ""
	case cloud != "":
		return "the host is not on Azure"
	case sel.forced == "" && sel.get(resolve.AzureResourceID) == "" && sel.get(resolve.AzureEnvironment) == "":
		return "the host is not known to be on Azure; if it is, set cloud = Azure"
	}
	return ""
}

// entraIdentity can get a token for any Entra resource.
type entraIdentity struct {
	subject []string
	secret  string
	token   func(ctx context.Context, secret, resource string) (issued, error)
}

func withEntra(find func(*Source, assessment) (entraIdentity, error)) func(*Source, assessment, Request) (grant, error) {
	return func(s *Source, found assessment, request Request) (grant, error) {
		identity, err := find(s, found)
		return grant{
			subject: append(identity.subject, s.get(resolve.AzureClientID), s.get(resolve.AzureTenantID), s.get(resolve.AzureResourceID), s.cloud().login),
			secret:  identity.secret,
			mint: func(ctx context.Context, secret string) (issued, error) {
				resource := cmp.Or(request.Resource, resourceDatabricks)
				if request.Registry != "" {
					resource = resourceRegistry
				}
				entra, err := identity.token(ctx, secret, resource)
				if wrong := checkTenant(entra, s.get(resolve.AzureTenantID)); wrong != nil {
					return issued{}, fault.Settings.Errorf("%w%s\nlog in to that tenant, or remove the setting", wrong, s.whence(resolve.AzureTenantID))
				}
				if err != nil || request.Registry == "" {
					return entra, err
				}
				return s.exchangeAtRegistry(ctx, request.Registry, entra)
			},
		}, err
	}
}

// checkTenant catches az or a machine whose identity is in another tenant than the one asked for.
func checkTenant(got issued, tenant string) error {
	if parsed, _ := web.ParseClaims(got.accessToken); isGUID(tenant) && parsed.Tenant != "" && !strings.EqualFold(parsed.Tenant, tenant) {
		return fmt.Errorf("the Entra identity is in tenant %s, not in %s", printable.Excerpt(parsed.Tenant), tenant)
	}
	return nil
}

// entraClient is an application that proves itself with a secret or with a federated ID token.
type entraClient struct {
	login, tenant, id string
	secret, assertion string
}

func (s *Source) clientToken(ctx context.Context, client entraClient, resource string) (issued, error) {
	var err error
	if client.tenant == "" {
		if client.tenant, err = s.tenant(ctx); err != nil {
			return issued{}, err
		}
	}
	if client.tenant == "" {
		return issued{}, fault.Settings.Errorf("cannot tell the Entra tenant of %s; set %s", s.describe(), spell(resolve.AzureTenantID))
	}
	config := clientcredentials.Config{
		ClientID: client.id, ClientSecret: client.secret, AuthStyle: oauth2.AuthStyleInParams,
		TokenURL:       strings.TrimSuffix(cmp.Or(client.login, s.cloud().login), "/") + "/" + url.PathEscape(client.tenant) + "/oauth2/token",
		EndpointParams: url.Values{"resource": {resource}},
	}
	if client.assertion != "" {
		config.EndpointParams.Set("client_assertion", client.assertion)
		config.EndpointParams.Set("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
	}
	got, err := s.grantToken(ctx, web.Policy{}, config.Token)
	if refusal := web.RefusalIn(err); refusal != nil && !refusal.Cause.InTransit() {
		err = cmp.Or(explainAADSTS(refusal.Message), err)
	}
	return got, err
}

// tenant returns the configured tenant, else the one that the workspace sends its users to, else "".
func (s *Source) tenant(ctx context.Context) (string, error) {
	if tenant := s.get(resolve.AzureTenantID); tenant != "" || s.host.String() == "" || s.host.IsAccountConsole() {
		return tenant, nil
	}
	key := "tenant-" + record.Digest(s.host.String())
	if tenant, ok := recall[string](ctx, s, key); ok && isGUID(tenant) {
		return tenant, nil
	}
	_, reply, err := fetchJSON[struct{}](ctx, s, http.MethodGet, s.host.String()+"/aad/auth", nil, web.Policy{})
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
	remember(ctx, s, key, tenant)
	return tenant, nil
}
