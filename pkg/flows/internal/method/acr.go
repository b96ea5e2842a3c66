package method

import (
	"cmp"
	"context"
	"net/url"

	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// resourceRegistry is the same in every cloud. A registry may refuse a token for Resource Manager.
const resourceRegistry = "https://containerregistry.azure.net"

// exchangeAtRegistry trades an Entra token for the password of an Azure Container Registry.
func (e *Env) exchangeAtRegistry(ctx context.Context, registry string, entra Issued) (Issued, error) {
	form := url.Values{"grant_type": {"access_token"}, "service": {registry}, "access_token": {entra.AccessToken}}
	parsed, _ := web.ParseClaims(entra.AccessToken)
	if tenant := cmp.Or(parsed.Tenant, e.get(resolve.AzureTenantID)); tenant != "" {
		form.Set("tenant", tenant)
	}
	reply, err := e.postForm(ctx, "https://"+registry+"/oauth2/exchange", form, nil, web.Policy{})
	if err != nil {
		return Issued{}, err
	}
	exchanged, err := web.Decode[struct {
		RefreshToken string `json:"refresh_token"`
	}](reply)
	// The reply has no Expiry: the token's own claims give it.
	return Issued{AccessToken: exchanged.RefreshToken},
		web.Advise(err, "the registry does not know this identity; check that it is in the registry's tenant", web.DeadToken)
}
