package flows

import (
	"context"
	"time"

	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// The methods that keep a login, as auth_type spells them.
const (
	MethodPAT         = "pat"
	MethodM2M         = "oauth-m2m"
	MethodBrowser     = "databricks-cli"
	MethodAzureSecret = "azure-client-secret"
)

const methodAzureCLI = "azure-cli"

type method struct {
	name string
	// entra says that the method can also get tokens for other Entra resources.
	entra bool
	// obeys lists the settings of narrowing() that the method passes on to the server.
	obeys []resolve.Key
	// assess looks only at the settings, the environment and the stored logins.
	assess func(*selection) assessment
	// prepare describes how to get a token. Like assess, it is on the cached path.
	prepare func(*Source, assessment, Request) (grant, error)
}

// methods is the order of choice. It is a function so that start-up builds nothing.
func methods() []method {
	oauth := []resolve.Key{resolve.Scopes, authorizationDetails}
	return []method{
		{MethodPAT, false, nil, assessPAT, preparePAT},
		{MethodM2M, false, oauth, assessM2M, prepareM2M},
		{MethodBrowser, false, oauth[:1], assessBrowser, prepareBrowser},
		{"metadata-service", false, nil, assessMetadataService, prepareMetadataService},
		{"github-oidc", false, oauth, assessGitHub, federate(gitHubSubject)},
		{"azure-devops-oidc", false, oauth, assessDevOps, federate(devOpsSubject)},
		{"env-oidc", false, oauth, assessEnvOIDC, federate(variableSubject)},
		{"file-oidc", false, oauth, assessFileOIDC, federate(fileSubject)},
		{"github-oidc-azure", true, nil, assessGitHubAzure, withEntra(gitHubAzureIdentity)},
		{"azure-msi", true, nil, assessMSI, withEntra(managedIdentity)},
		{MethodAzureSecret, true, nil, assessAzureSecret, withEntra(clientSecretIdentity)},
		{methodAzureCLI, true, nil, assessAzureCLI, withEntra(azureCLIIdentity)},
	}
}

// Methods lists every auth_type, in the order of choice.
func Methods() []string {
	var names []string
	for _, m := range methods() {
		names = append(names, m.name)
	}
	return names
}

// readiness is how far a method is configured. A higher one is chosen first.
type readiness int

const (
	absent readiness = iota
	// ambient is a CI runner's own token, which nobody asked for.
	ambient
	// borrowable is a login that another program may hold.
	borrowable
	half
	whole
)

type assessment struct {
	readiness readiness
	reason    string
	// login holds the method's secret, unless the settings do.
	login *Login
	// mendable says that a login would supply what is missing.
	mendable bool
	// unasked keeps a whole method that the user did not choose out of the "ignored" warning.
	unasked bool
}

// grant is one way to get one identity's token.
type grant struct {
	// subject is whatever else tells this identity from another, such as a secret.
	subject []string
	// secret is passed to mint, unless the assessment found a login to read it from.
	secret string
	// uncached is for a token that is already at hand, and that must not reach the disk.
	uncached bool
	// rotates says that mint spends the secret, and must save its successor.
	rotates bool
	// trustedFor, if set, is how long a cached token is served before its owner is asked again.
	trustedFor time.Duration
	mint       func(ctx context.Context, secret string) (issued, error)
}

type issued struct {
	accessToken  string
	refreshToken string
	expiry       time.Time
}
