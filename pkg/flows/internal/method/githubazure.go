package method

import (
	"context"

	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const entraFederationAudience = "api://AzureADTokenExchange"

func init() { implement("github-oidc-azure", entraMethod(assessGitHubAzure, gitHubAzureIdentity)) }

func assessGitHubAzure(survey Survey) Assessment {
	if survey.get(resolve.AzureClientID) == "" {
		return Assessment{Reason: Spell(resolve.AzureClientID) + " is not set"}
	}
	// A job may hold id-token: write for another purpose, and its variables are not the user's choice.
	if survey.Forced == "" && (survey.get(resolve.AzureClientSecret) != "" || survey.get(resolve.AzureUseMSI) != "") {
		return Assessment{Reason: "azure_client_id has a secret or is a managed identity"}
	}
	return survey.needingTenant(gitHubActions().assess(survey, true))
}

func gitHubAzureIdentity(e *Env) (entraIdentity, error) {
	who, err := gitHubSubject(e)
	return e.federatedIdentity(who, entraClient{id: e.get(resolve.AzureClientID)}), err
}

func (e *Env) federatedIdentity(who subject, client entraClient) entraIdentity {
	return entraIdentity{
		subject: append(who.identity, client.login, client.tenant, client.id),
		token: func(ctx context.Context, _, resource string) (got Issued, err error) {
			if client.assertion, err = who.idToken(ctx, entraFederationAudience); err != nil {
				return Issued{}, err
			}
			return e.clientToken(ctx, client, resource)
		},
	}
}
