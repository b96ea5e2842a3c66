package method

import (
	"context"
	"net/url"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func init() { implement(authtype.M2M, Method{Assess: assessClient, Prepare: prepareM2M}) }

func prepareM2M(e *Env, _ Request) (Grant, error) {
	return Grant{Mint: func(ctx context.Context, secret string) (Issued, error) {
		got, err := e.withEndpoints(ctx, func(at endpoints) (Issued, error) {
			config := clientcredentials.Config{
				ClientID:       e.get(resolve.ClientID),
				ClientSecret:   secret,
				TokenURL:       at.Token,
				Scopes:         e.scopes(),
				AuthStyle:      oauth2.AuthStyleInHeader,
				EndpointParams: e.Narrowed(url.Values{}),
			}
			return e.grantToken(ctx, web.Policy{}, config.Token)
		})
		if err == nil {
			return got, e.confirmRole(ctx, got)
		}
		step := "check the client ID" + e.whence(
			resolve.ClientID) + " and its secret" + e.whence(resolve.ClientSecret) +
			", which may have expired, and that the service principal is in this workspace"
		return got, e.adviseOnScopes(web.Advise(err, step, web.BadClient, web.DeadToken))
	}}, nil
}

func (e *Env) adviseOnScopes(err error) error {
	return web.Advise(err, "the credential is limited to other scopes; name them with --scopes, with DBX_SCOPES, "+
		"or with scopes in the profile"+e.whence(resolve.Scopes), web.ScopeNotAssigned)
}
