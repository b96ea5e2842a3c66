// Package authtype describes each method of unified authentication, once. The resolver, the flows,
// login and the commands read this table, and test no method's name.
package authtype

import (
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
)

// The names that other packages give as values.
const (
	PAT             = "pat"
	M2M             = "oauth-m2m"
	Browser         = "databricks-cli"
	MetadataService = "metadata-service"
	AzureSecret     = "azure-client-secret"
)

// OwnKey is the key that holds a profile's method if its auth_type is [Browser] only to make the
// SDKs ask the program in databricks_cli_path.
const OwnKey = "dbx_auth_type"

// IDKey is the key that holds the ID by which a profile's logins are stored.
const IDKey = "dbx_id"

// The resolver notes these of a profile, among its settings. No key in a file can be spelled so.
const (
	// HookIDNote is the ID in the profile's own databricks_cli_path.
	HookIDNote = "note: hook ID"
	// NamedMethodNote is set if the profile has an auth_type, even one that a flag overrides.
	NamedMethodNote = "note: named method"
	// OwnMethodNote is set if the profile's method comes from [OwnKey].
	OwnMethodNote = "note: own method"
)

// ProvidedRoleVariable hands the child of exec a role that came by flag or variable. The SDKs would
// refuse their own variable beside a provided token.
const ProvidedRoleVariable = "DBX_EXEC_GROUP_ID"

// ProvidedScopesVariable does the same for scopes.
const ProvidedScopesVariable = "DBX_EXEC_SCOPES"

// These tell the child of exec who it is.
const (
	ExecProfileVariable = "DBX_EXEC_PROFILE"
	ExecMethodVariable  = "DBX_EXEC_AUTH_TYPE"
	// ExecSelfSufficientVariable is set if that profile still works by itself. Otherwise it has relied on a variable
	// that exec has removed, and gets its tokens from exec.
	ExecSelfSufficientVariable = "DBX_EXEC_PROFILE_WORKS_ALONE"
)

// Type is one method. Its settings are spelled as a profile's keys.
type Type struct {
	// Name is its auth_type.
	Name string
	// Cloud is the one cloud that it works in, or "".
	Cloud string
	// Client is the setting that says who it logs in as.
	Client string
	// Credential is the setting that selects it, with Client if it has one.
	Credential string
	// Completed lists what the environment may add to a named profile that uses it.
	Completed []string
	// Supports lists those of [Narrowing] that it passes on to the server. It refuses the others.
	Supports []string
	// LoginOwner is the program whose login it may use.
	LoginOwner string
	// Login is nil if it keeps none.
	Login *Login
}

// Login is how a person gives a method a secret, which is then kept in the place of its Credential.
type Login struct {
	// Label is the choice in the prompt.
	Label string
	// Secret is what to ask for, and Flag what makes login read it. Both are "" if the browser gets it.
	Secret, Flag string
	// SecretHint and ClientHint say where a person finds the secret and the Client.
	SecretHint, ClientHint string
	// ClientFlag gives the Client.
	ClientFlag string
	// IsToken says that the secret is sent as it is, and is never exchanged.
	IsToken bool
}

// Narrowing lists the settings that take rights away from an identity.
var Narrowing = []string{"scopes", "group_id", "authorization_details", "resources"}

var (
	oauth       = []string{"scopes", "group_id", "authorization_details"}
	federated   = []string{"client_id", "audience", "oidc_token_env", "databricks_id_token_filepath"}
	tenant      = []string{"azure_tenant_id", "azure_environment"}
	application = []string{"azure_tenant_id", "azure_environment", "azure_client_id", "azure_client_secret"}
)

// All is in the order of choice.
var All = []Type{
	{
		Name:       PAT,
		Credential: "token",
		Completed:  []string{"token"},
		Login: &Login{
			Label:      "With a personal access token",
			Secret:     "personal access token",
			Flag:       "--with-token",
			IsToken:    true,
			SecretHint: "create one in Settings > Developer > Access tokens",
		},
	},
	{
		Name:       M2M,
		Client:     "client_id",
		Credential: "client_secret",
		Completed:  []string{"client_id", "client_secret"},
		Supports:   oauth,
		Login: &Login{
			Label:      "As a service principal",
			Secret:     "client secret",
			Flag:       "--with-secret",
			ClientFlag: "--client-id",
			ClientHint: "in Settings > Identity and access > Service principals",
			SecretHint: "generate one on the service principal's Secrets tab",
		},
	},
	{
		Name:       Browser,
		Client:     "client_id",
		Supports:   []string{"scopes", "group_id", "resources"},
		LoginOwner: "the Databricks CLI",
		Login:      &Login{Label: "In the browser"},
	},
	{Name: MetadataService, Credential: "metadata_service_url", Completed: []string{"metadata_service_url"}},
	{Name: "github-oidc", Client: "client_id", Completed: federated, Supports: oauth},
	{Name: "azure-devops-oidc", Client: "client_id", Completed: federated, Supports: oauth},
	{Name: "env-oidc", Client: "client_id", Credential: "oidc_token_env", Completed: federated, Supports: oauth},
	{
		Name:       "file-oidc",
		Client:     "client_id",
		Credential: "databricks_id_token_filepath",
		Completed:  federated,
		Supports:   oauth,
	},
	{Name: "github-oidc-azure", Cloud: hosts.Azure, Client: "azure_client_id", Completed: application},
	// A managed identity is whole as it is, and a client ID from the environment would make it another.
	{Name: "azure-msi", Cloud: hosts.Azure, Client: "azure_client_id", Credential: "azure_use_msi", Completed: tenant},
	{
		Name:       AzureSecret,
		Cloud:      hosts.Azure,
		Client:     "azure_client_id",
		Credential: "azure_client_secret",
		Completed:  application,
		Login: &Login{
			Label:      "As an Entra ID application, with its secret",
			Secret:     "client secret",
			Flag:       "--with-secret",
			ClientFlag: "--azure-client-id",
			ClientHint: "in the Azure portal, under App registrations",
			SecretHint: "its value, from the app's Certificates & secrets",
		},
	},
	{Name: "azure-cli", Cloud: hosts.Azure, Completed: tenant, LoginOwner: "az"},
	{
		Name:       "google-credentials",
		Cloud:      hosts.Google,
		Credential: "google_credentials",
		Completed:  []string{"google_credentials"},
	},
	{
		Name:       "google-id",
		Cloud:      hosts.Google,
		Credential: "google_service_account",
		Completed:  []string{"google_service_account"},
	},
}

// Named returns the zero Type for a name that is unknown or "".
func Named(name string) Type {
	if at := slices.IndexFunc(All, func(t Type) bool { return t.Name == name }); at >= 0 {
		return All[at]
	}
	return Type{}
}

// IsEntra reports whether the method can also get tokens for other Entra resources.
func (t Type) IsEntra() bool { return t.Cloud == hosts.Azure }

// Secret returns the setting that a login takes the place of, or "".
func (t Type) Secret() string {
	if t.Login == nil {
		return ""
	}
	return t.Credential
}

// SendsSecret reports whether the secret is itself the token.
func (t Type) SendsSecret() bool { return t.Login != nil && t.Login.IsToken }

// UsesBrowser reports whether a login by it is made in the browser.
func (t Type) UsesBrowser() bool { return t.Login != nil && t.Login.Secret == "" }

// HasUser reports whether a login by this method can be any user's. With the others, the profile names the principal.
func (t Type) HasUser() bool { return t.UsesBrowser() || t.SendsSecret() }

// WithSecrets lists the methods whose secret can stand in a profile, or be given to login.
func WithSecrets() []Type {
	return slices.DeleteFunc(slices.Clone(All), func(t Type) bool { return t.Secret() == "" })
}

// Label names a method for a person. The auth_type of a browser login would suggest another program.
func Label(name string) string {
	if name == Browser {
		return "browser (OAuth U2M)"
	}
	return name
}
