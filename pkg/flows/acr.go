package flows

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
func (s *Source) exchangeAtRegistry(ctx context.Context, registry string, entra issued) (issued, error) {
	form := url.Values{"grant_type": {"access_token"}, "service": {registry}, "access_token": {entra.accessToken}}
	parsed, _ := web.ParseClaims(entra.accessToken)
	if tenant := cmp.Or(parsed.Tenant, s.get(resolve.AzureTenantID)); tenant != "" {
		form.Set("tenant", tenant)
	}
	reply, err := s.postForm(ctx, "https://"+registry+"/oauth2/exchange", form, nil, web.Policy{})
	if err != nil {
		return issued{}, err
	}
	exchanged, err := web.Decode[struct {
		RefreshToken string `json:"refresh_token"`
	}](reply)
	// The reply has no expiry: the token's own claims give it.
	return issued{accessToken: exchanged.RefreshToken},
		web.Advise(err, "the registry does not know this identity; check that it is in the registry's tenant", web.DeadToken)
}
