package resolve

import (
	"cmp"
	"slices"
	"strings"
)

// pinned resolves a profile that a flag or a binding names.
func (r *resolver) pinned(name, namedBy string) (Settings, error) {
	flags, err := r.flagLayer()
	if err != nil {
		return Settings{}, err
	}
	profile, err := r.namedProfile(name, namedBy)
	if err != nil {
		return Settings{}, err
	}
	if err := conflict(flags, profile); err != nil {
		return Settings{}, err
	}
	own := merge(flags, profile)
	completing := r.completingKeys(own)
	lent := r.isLentByExec(own)
	if lent {
		// The service's tokens are already as narrow as the profile asks.
		own.values = slices.DeleteFunc(own.values, func(s Setting) bool {
			return slices.Contains([]Key{AuthType, Scopes, GroupID, "authorization_details"}, s.Key)
		})
		completing = []Key{AuthType, MetadataServiceURL}
	}
	environment, err := r.environmentLayer(func(key Key) bool {
		return key.spec().role == local || key == GroupID || slices.Contains(completing, key)
	})
	settings := merge(own, environment)
	settings.Pinned = true
	return settings, cmp.Or(err, checkRole(merge(flags, environment), profile))
}

// isLentByExec reports whether this process runs under "dbx-credential exec" for this very profile,
// which has taken the variables that completed it out of the environment.
func (r *resolver) isLentByExec(own Settings) bool {
	return r.getenv("DBX_EXEC_PROFILE") == own.Profile && r.AuthType == "" &&
		r.getenv(MetadataServiceURL.Variable()) != "" && own.Get(Host) != "" && !r.differs(own, Host)
}

// completingKeys lists what the environment may add to the method that the profile has begun.
func (r *resolver) completingKeys(own Settings) []Key {
	var keys []Key
	allow := func(condition bool, more ...Key) {
		if condition {
			keys = append(keys, more...)
		}
	}
	authType := own.Get(AuthType)
	// A secret in the environment belongs to the host and the client that stand beside it there.
	sameHost := !r.differs(own, Host)
	isFor := func(client Key) bool {
		return !r.differs(own, client) && (sameHost || own.Get(client) != "" && r.getenv(client.Variable()) != "")
	}
	bareClient := authType == "" && own.Get(ClientID) != "" && own.Get(ClientSecret) == "" && own.Get(Token) == "" &&
		own.Get(OIDCTokenFile) == "" && own.Get(OIDCTokenEnv) == ""
	federated := strings.HasSuffix(authType, "-oidc")
	entra := strings.Contains(authType, "azure") && !federated || authType == "" && (own.Get(AzureClientID) != "" || own.Get(AzureUseMSI) != "")

	allow(own.Location() == "", Host, AzureResourceID, AccountID, WorkspaceID)
	allow(authType == "pat" && sameHost, Token)
	allow((bareClient || authType == "oauth-m2m") && isFor(ClientID), ClientID, ClientSecret)
	allow((bareClient || federated) && isFor(ClientID), ClientID, Audience, OIDCTokenEnv, OIDCTokenFile)
	allow(authType == "metadata-service" && sameHost, MetadataServiceURL)
	allow(entra && !r.differs(own, AzureClientID), AzureTenantID, AzureEnvironment)
	// A managed identity is whole as it is, and a client ID would make it another.
	allow(entra && !r.differs(own, AzureClientID) && own.Get(AzureUseMSI) == "" && authType != "azure-msi", AzureClientID, AzureClientSecret)
	return keys
}

// differs reports whether the environment and the profile both set key, and disagree.
func (r *resolver) differs(own Settings, key Key) bool {
	environment, err := r.environmentLayer(func(k Key) bool { return k == key })
	return own.Get(key) != "" && (err != nil || environment.Get(key) != "" && environment.Get(key) != own.Get(key))
}
