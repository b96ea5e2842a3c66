package resolve

import (
	"cmp"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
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
	provided := r.isProvidedByExec(own)
	if provided {
		// The service's tokens are already as narrow as the profile asks.
		own.values = slices.DeleteFunc(own.values, func(s Setting) bool {
			return s.Key == AuthType || s.Layer == FromProfile && slices.Contains(authtype.Narrowing, string(s.Key))
		})
		completing = []Key{AuthType, MetadataServiceURL}
	}
	environment, err := r.environmentLayer(func(key Key) bool {
		return key.spec().role == local || key == GroupID || key == Scopes || slices.Contains(completing, key)
	})
	settings := merge(own, environment)
	// Unlike other variables, this one overrides a named profile, as it can only take rights away.
	if asked := merge(flags, environment).Lookup(Scopes); asked.Value != "" {
		settings = merge(Settings{values: []Setting{asked}}, settings)
	}
	var scopesErr error
	if !provided {
		settings, scopesErr = narrowScopes(settings, profile)
	}
	settings.Pinned = true
	return settings, cmp.Or(err, checkRole(merge(flags, environment), profile), scopesErr)
}

// isProvidedByExec reports whether this process runs under "dbx-credential exec" for this very profile,
// which has taken the variables that completed it out of the environment.
func (r *resolver) isProvidedByExec(own Settings) bool {
	return r.getenv(authtype.ExecProfileVariable) == own.Profile &&
		r.getenv(authtype.ExecSelfSufficientVariable) == "" && r.AuthType == "" &&
		r.getenv(MetadataServiceURL.Variable()) != "" && own.Get(Host) != "" && !r.differs(own, Host)
}

// completingKeys lists what the environment may add to the method that the profile has begun.
func (r *resolver) completingKeys(own Settings) (keys []Key) {
	if own.Location() == "" {
		keys = []Key{Host, AzureResourceID, AccountID, WorkspaceID}
	}
	has := func(key string) bool { return own.Get(Key(key)) != "" }
	forced := own.Get(AuthType)
	// With a credential of its own and no auth_type, another from the environment could outrank it.
	isWhole := forced == "" &&
		slices.ContainsFunc(authtype.All, func(t authtype.Type) bool { return has(t.Credential) })
	for _, method := range authtype.All {
		begun := method.Name == forced || forced == "" && (has(method.Credential) || !isWhole && has(method.Client))
		if !begun || !r.environmentIsFor(own, method) {
			continue
		}
		for _, key := range method.Completed {
			if !isWhole || Key(key).spec().role < credential {
				keys = append(keys, Key(key))
			}
		}
	}
	return keys
}

// environmentIsFor reports whether a secret in the environment is meant for the profile. It belongs
// to the host and the client that stand beside it there, and a cloud's own to its client alone.
func (r *resolver) environmentIsFor(own Settings, method authtype.Type) bool {
	client := Key(method.Client)
	namesSameClient := own.Get(client) != "" && r.getenv(client.Variable()) != ""
	return !r.differs(own, client) && (method.Cloud != "" || namesSameClient || !r.differs(own, Host))
}

// differs reports whether the environment and the profile both set key, and disagree.
func (r *resolver) differs(own Settings, key Key) bool {
	environment, err := r.environmentLayer(func(k Key) bool { return k == key })
	return own.Get(key) != "" && (err != nil || environment.Get(key) != "" && environment.Get(key) != own.Get(key))
}
