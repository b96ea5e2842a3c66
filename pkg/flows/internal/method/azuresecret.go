package method

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func init() { implement(authtype.AzureSecret, entraMethod(assessAzureSecret, clientSecretIdentity)) }

func assessAzureSecret(survey Survey) Assessment { return survey.needingTenant(assessClient(survey)) }

// needingTenant makes a method with no tenant partial, unless a workspace is there to be asked for it.
func (survey Survey) needingTenant(found Assessment) Assessment {
	if found.Readiness == Complete && survey.get(resolve.AzureTenantID) == "" && (survey.Host.String() == "" || survey.Host.IsAccountConsole()) {
		return Assessment{Readiness: Partial, Reason: Spell(resolve.AzureTenantID) + " is missing"}
	}
	return found
}

func clientSecretIdentity(e *Env) (entraIdentity, error) {
	return entraIdentity{

		token: func(ctx context.Context, secret, resource string) (Issued, error) {
			return e.clientToken(ctx, entraClient{id: e.get(resolve.AzureClientID), secret: secret}, resource)
		},
	}, nil
}
