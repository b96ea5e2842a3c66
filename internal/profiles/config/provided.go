package config

import (
	"os"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// CredentialVariable holds a digest of what exec has provided. Inside, someone may set another token.
const CredentialVariable = "DBX_EXEC_CREDENTIAL"

// Who is the identity behind the credential that exec provides.
type Who struct {
	// Profile is "" for an identity from flags or variables.
	Profile, Method string
}

// ProvidedAs says who is behind settings, if they use the credential of the exec that this process runs under.
func ProvidedAs(settings resolve.Settings) (who Who, isProvided bool) {
	credential := settings.Lookup(resolve.Key(authtype.Named(settings.Get(resolve.AuthType)).Credential))
	if credential.Layer != resolve.FromEnvironment || record.Digest(credential.Value) != os.Getenv(CredentialVariable) {
		return Who{}, false
	}
	return Who{Profile: os.Getenv(authtype.ExecProfileVariable), Method: os.Getenv(authtype.ExecMethodVariable)}, true
}
