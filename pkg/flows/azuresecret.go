package flows

import (
	"context"

	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func assessAzureSecret(sel *selection) assessment {
	if why := sel.outsideAzure(); why != "" {
		return assessment{reason: why}
	}
	return sel.needingTenant(sel.assessClient(MethodAzureSecret, resolve.AzureClientID, resolve.AzureClientSecret))
}

// needingTenant halves a method with no tenant, unless a workspace is there to be asked for it.
func (sel *selection) needingTenant(found assessment) assessment {
	if found.readiness == whole && sel.get(resolve.AzureTenantID) == "" && (sel.host.String() == "" || sel.host.IsAccountConsole()) {
		return assessment{readiness: half, reason: spell(resolve.AzureTenantID) + " is missing"}
	}
	return found
}

func clientSecretIdentity(s *Source, found assessment) (entraIdentity, error) {
	return entraIdentity{
		secret: s.secretUnlessStored(found, resolve.AzureClientSecret),
		token: func(ctx context.Context, secret, resource string) (issued, error) {
			return s.clientToken(ctx, entraClient{id: s.get(resolve.AzureClientID), secret: secret}, resource)
		},
	}, nil
}
