package wrapper

import (
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Providing gives the child a credential by a method, and says who is behind it.
func (e Environment) Providing(method, credential string, settings resolve.Settings, token flows.Token) Environment {
	e = e.With(resolve.AuthType, method).With(resolve.Key(authtype.Named(method).Credential), credential)
	e = e.Set(config.CredentialVariable, record.Digest(credential))
	if outer, isNested := config.ProvidedAs(settings); isNested {
		e = e.Set(authtype.ExecSelfSufficientVariable, os.Getenv(authtype.ExecSelfSufficientVariable))
		return e.Set(authtype.ExecProfileVariable, outer.Profile).Set(authtype.ExecMethodVariable, outer.Method)
	}
	e = e.Set(authtype.ExecMethodVariable, token.Method)
	if !isProfilesOwn(settings) {
		return e
	}
	if !slices.ContainsFunc(settings.All(), needsEnvironment) {
		e = e.Set(authtype.ExecSelfSufficientVariable, "1")
	}
	return e.Set(authtype.ExecProfileVariable, settings.Profile)
}

func needsEnvironment(setting resolve.Setting) bool {
	return setting.Layer == resolve.FromEnvironment || setting.Key == resolve.OIDCTokenEnv
}

// isProfilesOwn is false if a variable has put another identity in the place of the profile's.
func isProfilesOwn(settings resolve.Settings) bool {
	if settings.Pinned || settings.Profile == "" {
		return settings.Pinned
	}
	own, err := resolve.Resolve(resolve.Options{
		Profile: settings.Profile,
		GroupID: settings.Get(resolve.GroupID),
		Scopes:  settings.AddedScopes(),
	})
	return err == nil && config.IsSameIdentity(own, settings)
}
