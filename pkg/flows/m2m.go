package flows

import (
	"context"
	"net/url"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func assessM2M(sel *selection) assessment {
	return sel.assessClient(MethodM2M, resolve.ClientID, resolve.ClientSecret)
}

// assessClient is for a method that needs an ID and a secret.
func (sel *selection) assessClient(method string, id, secret resolve.Key) assessment {
	if sel.get(id) == "" {
		if given := sel.settings.Lookup(secret); given.Value != "" {
			return assessment{readiness: half, reason: given.Source + " sets " + string(secret) + ", but " + spell(id) + " is missing"}
		}
		return assessment{reason: spell(id) + " is not set"}
	}
	found, ok := sel.secretFor(method, secret)
	if !ok {
		found.readiness = half
		found.reason = sel.settings.Lookup(id).Source + " sets " + string(id) + ", but " + spell(secret) + " is missing"
	}
	return found
}

// spell names a setting in both of its forms.
func spell(key resolve.Key) string { return string(key) + " (" + key.Variable() + ")" }

func prepareM2M(s *Source, found assessment, _ Request) (grant, error) {
	return grant{secret: s.secretUnlessStored(found, resolve.ClientSecret), mint: func(ctx context.Context, secret string) (issued, error) {
		got, err := s.withEndpoints(ctx, func(at endpoints) (issued, error) {
			config := clientcredentials.Config{
				ClientID: s.get(resolve.ClientID), ClientSecret: secret,
				TokenURL: at.Token, Scopes: s.scopes(), AuthStyle: oauth2.AuthStyleInHeader, EndpointParams: s.narrowed(url.Values{}),
			}
			return s.grantToken(ctx, web.Policy{}, config.Token)
		})
		step := "check the client ID" + s.whence(resolve.ClientID) + " and its secret" + s.whence(resolve.ClientSecret) +
			", which may have expired, and that the service principal is in this workspace"
		return got, s.adviseOnScopes(web.Advise(err, step, web.BadClient, web.DeadToken))
	}}, nil
}

// whence names the variable or the line of a setting, within a sentence.
func (s *Source) whence(key resolve.Key) string {
	if setting := s.settings.Lookup(key); setting.Layer > resolve.FromFlag {
		return " (" + setting.Source + ")"
	}
	return ""
}

func (s *Source) adviseOnScopes(err error) error {
	return web.Advise(err, "the credential is limited to other scopes; name them with scopes in the profile"+s.whence(resolve.Scopes)+", or with login's --scopes", web.ScopeNotAssigned)
}
