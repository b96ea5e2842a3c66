package flows

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/fault"
	"github.com/dbx-credential/dbx-credential/internal/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const instanceMetadataService = "http://169.254.169.254"

func assessMSI(sel *selection) assessment {
	if why := sel.outsideAzure(); why != "" {
		return assessment{reason: why}
	}
	if sel.forced != "" {
		return assessment{readiness: whole, reason: "auth_type asks for it"}
	}
	return sel.assessSetting(resolve.AzureUseMSI)
}

// managedIdentity is that of an AKS pod, an App Service or a VM: the first that the environment shows.
func managedIdentity(s *Source, _ assessment) (entraIdentity, error) {
	if path := s.getenv("AZURE_FEDERATED_TOKEN_FILE"); path != "" {
		return s.workloadIdentity(path)
	}
	endpoint, version := s.getenv("IDENTITY_ENDPOINT"), "2019-08-01"
	secret := s.getenv("IDENTITY_HEADER")
	header := http.Header{"X-Identity-Header": {secret}}
	if endpoint == "" || secret == "" {
		authority := cmp.Or(s.getenv("AZURE_POD_IDENTITY_AUTHORITY_HOST"), instanceMetadataService)
		endpoint, version = strings.TrimSuffix(authority, "/")+"/metadata/identity/oauth2/token", "2018-02-01"
		header = http.Header{"Metadata": {"true"}}
	}
	return entraIdentity{subject: []string{endpoint, secret}, token: func(ctx context.Context, _, resource string) (issued, error) {
		query := url.Values{"api-version": {version}, "resource": {resource}}
		if id := s.get(resolve.AzureClientID); id != "" {
			query.Set("client_id", id)
		}
		got, err := s.fetchLocalToken(ctx, withQuery(endpoint, query), header, web.Policy{Local: true, Retry: isIdentityServiceBusy})
		if err != nil {
			cause, _, _ := strings.Cut(err.Error(), ";")
			which := cmp.Or(s.get(resolve.AzureClientID), "of its own, or set azure_client_id to a user-assigned one")
			err = fault.KindOf(err).Errorf("managed identity: %s\ncheck that this is an Azure machine with the identity %s", cause, which)
		}
		return got, err
	}}, nil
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
