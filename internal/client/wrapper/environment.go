package wrapper

import (
	"cmp"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const profileVariable = "DATABRICKS_CONFIG_PROFILE"

// Environment is a child's variables, as NAME=value.
type Environment []string

// passedOn returns the settings that no identity depends on, and that an SDK wants beside one.
func passedOn() []resolve.Key {
	return []resolve.Key{
		"cluster_id",
		"warehouse_id",
		"serverless_compute_id",
		"cloud",
		"rate_limit",
		"debug_truncate_bytes",
		"debug_headers",
		"experimental_is_unified_host",
	}
}

// fileOnlySettings returns more of those, which have no variable.
func fileOnlySettings() []resolve.Key {
	return []resolve.Key{
		"skip_verify",
		"http_timeout_seconds",
		"retry_timeout_seconds",
		"max_connection_pools",
		"max_connections_per_pool",
		"disable_async_token_refresh", "disable_experimental_files_api_client",
	}
}

// withoutIdentity returns parent with no credential and no choice of identity, but for keep.
// more names further variables that hold one.
func withoutIdentity(parent, keep []string, more ...string) Environment {
	dropped := append([]string{profileVariable, "DATABRICKS_OIDC_TOKEN", "DATABRICKS_OIDC_TOKEN_FILE"}, more...)
	dropped = append(dropped,
		authtype.ExecProfileVariable,
		authtype.ExecMethodVariable, authtype.ExecSelfSufficientVariable, config.CredentialVariable)
	for _, key := range resolve.Keys() {
		if key != resolve.CLIPath && key != resolve.CallbackPort && key != resolve.Cloud &&
			key != resolve.GoogleCredentials {
			dropped = append(dropped, key.Variable())
		}
	}
	return Environment(parent).Without(slices.DeleteFunc(dropped, func(name string) bool {
		return slices.Contains(keep, name)
	})...)
}

// ownVariables names those that hold the identity's credential, and that are not always dropped.
// GOOGLE_CREDENTIALS is mostly there for another tool.
func ownVariables(settings resolve.Settings) []string {
	names := []string{settings.Get(resolve.OIDCTokenEnv)}
	host, _, _ := hosts.Parse(settings.Get(resolve.Host))
	method := settings.Get(resolve.AuthType)
	if authtype.Named(method).Credential == string(resolve.GoogleCredentials) ||
		method == "" && cmp.Or(host.Cloud(), hosts.Google) == hosts.Google &&
			settings.Get(resolve.GoogleCredentials) != "" {
		names = append(names, resolve.GoogleCredentials.Variable())
	}
	return names
}

// WithRealFile returns our own environment, with the user's config file even inside another exec.
func WithRealFile(profile string) Environment {
	e := Environment(os.Environ()).Set(profileVariable, profile)
	if os.Getenv(cfgfile.ProvidedVariable) != "" {
		e = e.Set(cfgfile.Variable, cfgfile.Path(os.Getenv))
	}
	return e
}

// Without returns a copy that lacks some variables.
func (e Environment) Without(names ...string) Environment {
	return slices.DeleteFunc(slices.Clone(e), func(variable string) bool {
		return nameOf(variable) != "" && slices.Contains(names, nameOf(variable))
	})
}

// NewEnvironment returns parent with the identity's location and its profile's other settings, and
// with no credential and no other identity. Variables named in keep stay as they are.
func NewEnvironment(parent []string, settings resolve.Settings, host string, keep []string) Environment {
	e := withoutIdentity(parent, keep, ownVariables(settings)...)
	e = e.Set(authtype.ProvidedRoleVariable, settings.AddedRole())
	e = e.Set(authtype.ProvidedScopesVariable, settings.AddedScopes())
	e = e.With(resolve.Host, host).With(resolve.AccountID, settings.Get(resolve.AccountID)).With(resolve.WorkspaceID,
		settings.Get(resolve.WorkspaceID))
	for _, key := range passedOn() {
		name := "DATABRICKS_" + strings.ToUpper(string(key))
		if settings.Pinned || !slices.ContainsFunc(e, func(variable string) bool {
			return nameOf(variable) == name && variable != name+"="
		}) {
			e = e.Set(name, settings.Get(key))
		}
	}
	return e
}

// With sets the variable of key, unless value is "".
func (e Environment) With(key resolve.Key, value string) Environment {
	return e.Set(key.Variable(), value)
}

// Set sets a variable, unless value is "".
func (e Environment) Set(name, value string) Environment {
	if value == "" {
		return e
	}
	return append(e.Without(name), name+"="+value)
}

func nameOf(variable string) string {
	name, _, _ := strings.Cut(variable, "=")
	if runtime.GOOS == "windows" {
		return strings.ToUpper(name)
	}
	return name
}
