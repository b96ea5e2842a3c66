package flows

import (
	"context"

	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const entraFederationAudience = "api://AzureADTokenExchange"

func assessGitHubAzure(sel *selection) assessment {
	if why := sel.outsideAzure(); why != "" {
		return assessment{reason: why}
	}
	if sel.get(resolve.AzureClientID) == "" {
		return assessment{reason: spell(resolve.AzureClientID) + " is not set"}
	}
	// A job may hold id-token: write for another purpose, and its variables are not the user's choice.
	if sel.forced == "" && (sel.get(resolve.AzureClientSecret) != "" || sel.get(resolve.AzureUseMSI) != "") {
		return assessment{reason: "azure_client_id has a secret or is a managed identity"}
	}
	return sel.needingTenant(gitHubActions().assess(sel, true))
}

func gitHubAzureIdentity(s *Source, _ assessment) (entraIdentity, error) {
	who, err := gitHubSubject(s)
	return s.federatedIdentity(who, entraClient{id: s.get(resolve.AzureClientID)}), err
}

func (s *Source) federatedIdentity(who subject, client entraClient) entraIdentity {
	return entraIdentity{
		subject: append(who.identity, client.login, client.tenant, client.id),
		token: func(ctx context.Context, _, resource string) (got issued, err error) {
			if client.assertion, err = who.idToken(ctx, entraFederationAudience); err != nil {
				return issued{}, err
			}
			return s.clientToken(ctx, client, resource)
		},
	}
}
