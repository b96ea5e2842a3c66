package flows

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const (
	instanceMetadataService = "http://169.254.169.254"
	tokenPath               = "/metadata/identity/oauth2/token"
)

func assessMSI(sel *selection) assessment {
	if why := sel.outsideAzure(); why != "" {
		return assessment{reason: why}
	}
	if sel.forced != "" {
		return assessment{readiness: whole, reason: "auth_type asks for it"}
	}
	return sel.assessSetting(resolve.AzureUseMSI)
}

// managedIdentity is that of an AKS pod, or else that of the machine.
func managedIdentity(s *Source, _ assessment) (entraIdentity, error) {
	if path := s.getenv("AZURE_FEDERATED_TOKEN_FILE"); path != "" {
		return s.workloadIdentity(path)
	}
	service, err := s.identityService()
	client := cmp.Or(s.get(resolve.AzureClientID), service.defaultClient)
	if err == nil && client != "" && service.clientParameter == "" {
		err = fault.Settings.Errorf("%s has only its own identity, but azure_client_id%s names another; remove that setting", service.name, s.whence(resolve.AzureClientID))
	}
	subject := []string{service.endpoint, service.header.Get("X-Identity-Header") + service.header.Get("Secret") + service.defaultClient}
	return entraIdentity{subject: subject, token: func(ctx context.Context, _, resource string) (issued, error) {
		got, err := s.askIdentityService(ctx, service, client, resource)
		if err != nil && fault.KindOf(err) != fault.Settings {
			which := cmp.Or(client, "of its own, or set azure_client_id to a user-assigned one")
			err = fault.KindOf(err).Errorf("managed identity, from %s: %s\ncheck that this is an Azure machine with the identity %s", service.name, fault.Cause(err), which)
		}
		return got, err
	}}, err
}

func (s *Source) askIdentityService(ctx context.Context, service identityService, client, resource string) (issued, error) {
	policy := web.Policy{Local: true, Retry: isIdentityServiceBusy}
	query := url.Values{"resource": {resource}}
	if service.version == "" {
		return readLocalToken(s.postForm(ctx, service.endpoint, query, service.header, policy))
	}
	if query.Set("api-version", service.version); client != "" {
		query.Set(service.clientParameter, client)
	}
	address := withQuery(service.endpoint, query)
	reply, err := s.fetch(ctx, http.MethodGet, address, service.header, policy)
	if err == nil && service.name == azureArc && reply.Status == http.StatusUnauthorized {
		var key string
		if key, err = s.readArcKey(reply.Header.Get("Www-Authenticate")); err == nil {
			reply, err = s.fetch(ctx, http.MethodGet, address, http.Header{"Metadata": {"true"}, "Authorization": {"Basic " + key}}, policy)
		}
	}
	return readLocalToken(reply, err)
}

// isIdentityServiceBusy includes 404 and 410, which the service answers while it is being updated.
func isIdentityServiceBusy(refusal *web.Refusal) bool {
	return refusal.Status == http.StatusNotFound || refusal.Status == http.StatusGone || refusal.Cause.Passes()
}

func (s *Source) workloadIdentity(path string) (entraIdentity, error) {
	client := entraClient{
		login:  s.getenv("AZURE_AUTHORITY_HOST"),
		tenant: cmp.Or(s.get(resolve.AzureTenantID), s.getenv("AZURE_TENANT_ID")),
		id:     cmp.Or(s.get(resolve.AzureClientID), s.getenv("AZURE_CLIENT_ID")),
	}
	if client.id == "" {
		return entraIdentity{}, fault.Settings.Errorf("workload identity needs a client ID\n" +
			"annotate the service account with azure.workload.identity/client-id, or set azure_client_id")
	}
	who, err := subjectInFile(path)
	return s.federatedIdentity(who, client), err
}

// identityService is where one kind of Azure machine gives its programs their tokens.
type identityService struct {
	name, endpoint, version string
	header                  http.Header
	// clientParameter names a user-assigned identity. A service without one has only its own.
	clientParameter, defaultClient string
}

// identityService picks by the environment, in the order of Microsoft's own libraries.
func (s *Source) identityService() (identityService, error) {
	endpoint, secret, older := s.getenv("IDENTITY_ENDPOINT"), s.getenv("IDENTITY_HEADER"), s.getenv("MSI_ENDPOINT")
	metadata := http.Header{"Metadata": {"true"}}
	switch {
	case endpoint != "" && secret != "" && s.getenv("IDENTITY_SERVER_THUMBPRINT") != "":
		return identityService{}, fault.Settings.Errorf("this is Service Fabric (IDENTITY_SERVER_THUMBPRINT is set), whose managed identity is not supported\nuse an application's secret")
	case endpoint != "" && secret != "":
		return identityService{"App Service", endpoint, "2019-08-01", http.Header{"X-Identity-Header": {secret}}, "client_id", ""}, nil
	case older != "" && s.getenv("MSI_SECRET") != "":
		return identityService{"Azure ML", older, "2017-09-01", http.Header{"Secret": {s.getenv("MSI_SECRET")}}, "clientid", s.getenv("DEFAULT_IDENTITY_CLIENT_ID")}, nil
	case older != "":
		return identityService{name: "Cloud Shell", endpoint: older, header: metadata}, nil
	case endpoint != "" && s.getenv("IMDS_ENDPOINT") != "":
		return identityService{name: azureArc, endpoint: endpoint, version: "2020-06-01", header: metadata}, nil
	case s.getenv("AZURE_POD_IDENTITY_AUTHORITY_HOST") == "" && s.hasArcAgent():
		return identityService{name: azureArc, endpoint: arcAgent + tokenPath, version: "2020-06-01", header: metadata}, nil
	}
	authority := cmp.Or(s.getenv("AZURE_POD_IDENTITY_AUTHORITY_HOST"), instanceMetadataService)
	return identityService{"the VM's metadata service", strings.TrimSuffix(authority, "/") + tokenPath, "2018-02-01", metadata, "client_id", ""}, nil
}
