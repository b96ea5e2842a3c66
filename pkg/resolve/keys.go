package resolve

import (
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
)

// Key names a setting as a profile spells it.
type Key string

// The settings of Databricks unified authentication.
const (
	Host               Key = "host"
	AccountID          Key = "account_id"
	WorkspaceID        Key = "workspace_id"
	AuthType           Key = "auth_type"
	Token              Key = "token"
	ClientID           Key = "client_id"
	ClientSecret       Key = "client_secret"
	Scopes             Key = "scopes"
	Username           Key = "username"
	Password           Key = "password"
	AzureClientID      Key = "azure_client_id"
	AzureClientSecret  Key = "azure_client_secret"
	AzureTenantID      Key = "azure_tenant_id"
	AzureUseMSI        Key = "azure_use_msi"
	AzureEnvironment   Key = "azure_environment"
	AzureResourceID    Key = "azure_workspace_resource_id"
	Audience           Key = "audience"
	OIDCTokenFile      Key = "databricks_id_token_filepath"
	OIDCTokenEnv       Key = "oidc_token_env"
	MetadataServiceURL Key = "metadata_service_url"
	CallbackPort       Key = "oauth_callback_port"
	DiscoveryURL       Key = "discovery_url"
	CLIPath            Key = "databricks_cli_path"

	GroupID              Key = "group_id"
	Resources            Key = "resources"
	Cloud                Key = "cloud"
	GoogleCredentials    Key = "google_credentials"
	GoogleServiceAccount Key = "google_service_account"
)

// ownAuthType is a profile's method where auth_type is there to send the SDKs to our program.
const ownAuthType Key = authtype.OwnKey

// defaultOIDCVariable holds an ID token when oidc_token_env names no other variable.
const defaultOIDCVariable = "DATABRICKS_OIDC_TOKEN"

type role int

const (
	unknown    role = iota // another tool's key
	local                  // describes this machine, so the environment may always add it
	identity               // shapes the identity, but selects no method
	credential             // selects a method
	secret                 // a credential that must not be shown
)

type spec struct {
	key      Key
	variable string
	role     role
	// clean checks a value and returns its one spelling.
	clean func(string) (string, error)
}

// specs has the host last, so that an ID given outright overrides one in a pasted URL.
var specs = [...]spec{
	{AccountID, "DATABRICKS_ACCOUNT_ID", identity, cleanID},
	{WorkspaceID, "DATABRICKS_WORKSPACE_ID", identity, cleanWorkspaceID},
	{AuthType, "DATABRICKS_AUTH_TYPE", identity, cleanAuthType},
	{Token, "DATABRICKS_TOKEN", secret, cleanWord},
	{ClientID, "DATABRICKS_CLIENT_ID", credential, cleanWord},
	{ClientSecret, "DATABRICKS_CLIENT_SECRET", secret, nil},
	{Scopes, "DBX_SCOPES", identity, cleanScopes},
	{Resources, "", identity, cleanResources},
	{Username, "DATABRICKS_USERNAME", credential, nil},
	{Password, "DATABRICKS_PASSWORD", secret, nil},
	{AzureClientID, "ARM_CLIENT_ID", credential, cleanID},
	{AzureClientSecret, "ARM_CLIENT_SECRET", secret, nil},
	{AzureTenantID, "ARM_TENANT_ID", identity, cleanTenant},
	{AzureUseMSI, "ARM_USE_MSI", credential, cleanBool},
	{AzureEnvironment, "ARM_ENVIRONMENT", identity, cleanAzureCloud},
	{AzureResourceID, "DATABRICKS_AZURE_RESOURCE_ID", identity, cleanResourceID},
	{Audience, "DATABRICKS_TOKEN_AUDIENCE", identity, nil},
	{OIDCTokenFile, "DATABRICKS_OIDC_TOKEN_FILEPATH", credential, nil},
	{OIDCTokenEnv, "DATABRICKS_OIDC_TOKEN_ENV", credential, cleanID},
	{MetadataServiceURL, "DATABRICKS_METADATA_SERVICE_URL", secret, cleanLoopbackURL},
	{CallbackPort, "DATABRICKS_OAUTH_CALLBACK_PORT", local, cleanPort},
	{DiscoveryURL, "DATABRICKS_DISCOVERY_URL", identity, cleanURL},
	{CLIPath, "DATABRICKS_CLI_PATH", local, nil},
	{GroupID, "DATABRICKS_GROUP_ID", identity, cleanID},
	{Cloud, "DATABRICKS_CLOUD", identity, cleanCloud},
	{GoogleCredentials, "GOOGLE_CREDENTIALS", secret, nil},
	{GoogleServiceAccount, "DATABRICKS_GOOGLE_SERVICE_ACCOUNT", credential, cleanWord},
	{"authorization_details", "", identity, nil},
	{"disable_oauth_refresh_token", "DATABRICKS_DISABLE_OAUTH_REFRESH_TOKEN", identity, cleanBool},
	{"actions_id_token_request_url", "", identity, cleanURL},
	{"actions_id_token_request_token", "", secret, cleanWord},
	{Host, "DATABRICKS_HOST", identity, cleanHost},
}

// canonical returns the key for which the Python SDK has a spelling of its own.
func (k Key) canonical() Key {
	switch k {
	case "oidc_token_filepath":
		return OIDCTokenFile
	case "token_audience":
		return Audience
	}
	return k
}

// variables lists the names that set the key, the usual one first.
func (s spec) variables() []string {
	switch s.key {
	case OIDCTokenFile:
		return []string{s.variable, "DATABRICKS_OIDC_TOKEN_FILE"}
	case GroupID:
		return []string{s.variable, authtype.ProvidedRoleVariable}
	case Scopes:
		return []string{s.variable, authtype.ProvidedScopesVariable}
	default:
		return []string{s.variable}
	}
}

func (k Key) spec() spec {
	for _, s := range specs {
		if s.key == k {
			return s
		}
	}
	return spec{key: k}
}

// misspelt returns the key that k stands for if it has other separators, or is a variable's name.
// To ignore it, like another tool's key, would pick another identity.
func (k Key) misspelt() Key {
	if k.spec().role != unknown {
		return ""
	}
	if k != ownAuthType && k.isSpelledLike(ownAuthType) {
		return ownAuthType
	}
	for _, s := range specs {
		if k.isSpelledLike(s.key) || strings.EqualFold(string(k), s.variable) {
			return s.key
		}
	}
	return ""
}

// isSpelledLike compares two keys without their separators.
func (k Key) isSpelledLike(other Key) bool {
	for a, b := string(k), string(other); ; a, b = a[1:], b[1:] {
		a = strings.TrimLeft(a, "-_.")
		b = strings.TrimLeft(b, "-_.")
		if a == "" || b == "" || a[0] != b[0] {
			return a == b
		}
	}
}

// Keys lists the settings that this package understands.
func Keys() []Key {
	keys := make([]Key, len(specs))
	for i, s := range specs {
		keys[i] = s.key
	}
	return keys
}

// Variable returns the environment variable for the key, or "" if it has none.
func (k Key) Variable() string { return k.spec().variable }

// Secret reports whether the key's value must not be shown.
func (k Key) Secret() bool { return k.spec().role == secret }
