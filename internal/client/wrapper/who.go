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

// credentialVariable holds a digest of what exec has provided. Inside, someone may set another token.
const credentialVariable = "DBX_EXEC_CREDENTIAL"

// Who is the identity behind the credential that exec provides.
type Who struct {
	// Profile is "" for an identity from flags or variables.
	Profile, Method string
}

// Providing gives the child a credential by a method, and says who is behind it.
func (e Environment) Providing(method, credential string, settings resolve.Settings, token flows.Token) Environment {
	e = e.With(resolve.AuthType, method).With(resolve.Key(authtype.Named(method).Credential), credential)
	e = e.Set(credentialVariable, record.Digest(credential))
	if outer, isNested := ProvidedAs(settings); isNested {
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

// ProvidedAs says who is behind settings, if they use the credential of the exec that this process runs under.
func ProvidedAs(settings resolve.Settings) (who Who, isProvided bool) {
	credential := settings.Lookup(resolve.Key(authtype.Named(settings.Get(resolve.AuthType)).Credential))
	if credential.Layer != resolve.FromEnvironment || record.Digest(credential.Value) != os.Getenv(credentialVariable) {
		return Who{}, false
	}
	return Who{Profile: os.Getenv(authtype.ExecProfileVariable), Method: os.Getenv(authtype.ExecMethodVariable)}, true
}
