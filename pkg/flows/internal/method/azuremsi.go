package method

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

func init() { implement("azure-msi", entraMethod(assessMSI, managedIdentity)) }

func assessMSI(survey Survey) Assessment {
	if survey.Forced != "" {
		return Assessment{Readiness: Complete, Reason: "auth_type asks for it"}
	}
	return assessSetting(survey)
}

// managedIdentity is that of an AKS pod, or else that of the machine.
func managedIdentity(e *Env) (entraIdentity, error) {
	if path := e.Getenv("AZURE_FEDERATED_TOKEN_FILE"); path != "" {
		return e.workloadIdentity(path)
	}
	service, err := e.identityService()
	client := cmp.Or(e.get(resolve.AzureClientID), service.defaultClient)
	if err == nil && client != "" && service.clientParameter == "" {
		err = fault.WithHint(fault.Settings.Errorf("%s has only its own identity, but azure_client_id%s names another", service.name, e.whence(resolve.AzureClientID)),
			"remove that setting")
	}
	subject := []string{service.endpoint, service.header.Get("X-Identity-Header") + service.header.Get("Secret") + service.defaultClient}
	return entraIdentity{subject: subject, token: func(ctx context.Context, _, resource string) (Issued, error) {
		got, err := e.askIdentityService(ctx, service, client, resource)
		if err != nil && fault.KindOf(err) != fault.Settings {
			which := cmp.Or(client, "of its own, or set azure_client_id to a user-assigned one")
			err = fault.WithFix(fault.KindOf(err).Errorf("managed identity, from %s: %s", service.name, fault.Cause(err)),
				"check that this is an Azure machine with the identity %s", which)
		}
		return got, err
	}}, err
}

func (e *Env) askIdentityService(ctx context.Context, service identityService, client, resource string) (Issued, error) {
	policy := web.Policy{Local: true, Retry: isIdentityServiceBusy}
	query := url.Values{"resource": {resource}}
	if service.version == "" {
		return readLocalToken(e.postForm(ctx, service.endpoint, query, service.header, policy))
	}
	if query.Set("api-version", service.version); client != "" {
		query.Set(service.clientParameter, client)
	}
	address := withQuery(service.endpoint, query)
	reply, err := e.fetch(ctx, http.MethodGet, address, service.header, policy)
	if err == nil && service.name == azureArc && reply.Status == http.StatusUnauthorized {
		var key string
		if key, err = e.readArcKey(reply.Header.Get("Www-Authenticate")); err == nil {
			reply, err = e.fetch(ctx, http.MethodGet, address, http.Header{"Metadata": {"true"}, "Authorization": {"Basic " + key}}, policy)
		}
	}
	return readLocalToken(reply, err)
}

// isIdentityServiceBusy includes 404 and 410, which the service answers while it is being updated.
func isIdentityServiceBusy(refusal *web.Refusal) bool {
	return refusal.Status == http.StatusNotFound || refusal.Status == http.StatusGone || refusal.Cause.Passes()
}

func (e *Env) workloadIdentity(path string) (entraIdentity, error) {
	client := entraClient{
		login:  e.Getenv("AZURE_AUTHORITY_HOST"),
		tenant: cmp.Or(e.get(resolve.AzureTenantID), e.Getenv("AZURE_TENANT_ID")),
		id:     cmp.Or(e.get(resolve.AzureClientID), e.Getenv("AZURE_CLIENT_ID")),
	}
	if client.id == "" {
		return entraIdentity{}, fault.WithFix(fault.Settings.Errorf("workload identity needs a client ID"),
			"annotate the service account with azure.workload.identity/client-id, or set azure_client_id")
	}
	who, err := subjectInFile(path)
	return e.federatedIdentity(who, client), err
}

// identityService is where one kind of Azure machine gives its programs their tokens.
type identityService struct {
	name, endpoint, version string
	header                  http.Header
	// clientParameter names a user-assigned identity. A service without one has only its own.
	clientParameter, defaultClient string
}

// identityService picks by the environment, in the order of Microsoft's own libraries.
func (e *Env) identityService() (identityService, error) {
	endpoint := e.Getenv("IDENTITY_ENDPOINT")
	secret := e.Getenv("IDENTITY_HEADER")
	older := e.Getenv("MSI_ENDPOINT")
	metadata := http.Header{"Metadata": {"true"}}
	switch {
	case endpoint != "" && secret != "" && e.Getenv("IDENTITY_SERVER_THUMBPRINT") != "":
		return identityService{}, fault.WithFix(fault.Settings.Errorf("this is Service Fabric (IDENTITY_SERVER_THUMBPRINT is set), whose managed identity is not supported"),
			"use an application's secret")
	case endpoint != "" && secret != "":
		return identityService{"App Service", endpoint, "2019-08-01", http.Header{"X-Identity-Header": {secret}}, "client_id", ""}, nil
	case older != "" && e.Getenv("MSI_SECRET") != "":
		return identityService{"Azure ML", older, "2017-09-01", http.Header{"Secret": {e.Getenv("MSI_SECRET")}}, "clientid", e.Getenv("DEFAULT_IDENTITY_CLIENT_ID")}, nil
	case older != "":
		return identityService{name: "Cloud Shell", endpoint: older, header: metadata}, nil
	case endpoint != "" && e.Getenv("IMDS_ENDPOINT") != "":
		return identityService{name: azureArc, endpoint: endpoint, version: "2020-06-01", header: metadata}, nil
	case e.Getenv("AZURE_POD_IDENTITY_AUTHORITY_HOST") == "" && e.hasArcAgent():
		return identityService{name: azureArc, endpoint: arcAgent + tokenPath, version: "2020-06-01", header: metadata}, nil
	}
	authority := cmp.Or(e.Getenv("AZURE_POD_IDENTITY_AUTHORITY_HOST"), instanceMetadataService)
	return identityService{"the VM's metadata service", strings.TrimSuffix(authority, "/") + tokenPath, "2018-02-01", metadata, "client_id", ""}, nil
}
