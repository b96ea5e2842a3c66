package resolve

import (
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
)

// Binding is a user's word that a server may have an identity's tokens. One field is set.
type Binding struct {
	// Profile names the identity.
	Profile string
	// Workspace is the host or Azure resource ID of an identity that the environment supplies.
	Workspace string
}

// ForServer returns the identity whose token a git server or a registry may have, and false if
// there is none. The server is scheme and authority (host[:port]), matched exactly. It must be the
// identity's own host, the Artifact Registry of its workspace, or the subject of binding, which is
// the zero value if the server has none.
func ForServer(options Options, scheme, authority string, binding Binding) (Settings, bool, error) {
	server, err := hosts.New(scheme, authority)
	if err != nil {
		return Settings{}, false, nil //nolint:nilerr // Not a server that any token goes to.
	}
	r := &resolver{Options: options}
	if binding.Profile != "" && (r.Profile == "" || cfgfile.CanonicalName(r.Profile) == binding.Profile) {
		settings, err := r.pinned(binding.Profile, "the setup of "+server.Authority())
		return settings, err == nil, err
	}
	if binding.Workspace != "" && r.Profile == "" {
		r.Workspace = binding.Workspace
		settings, err := r.resolve()
		return settings, err == nil, err
	}

	// The server may be a stranger, who causes no prompt.
	ambiguous := false
	r.Pick = func(string, []string) (string, error) {
		ambiguous = true
		return "", nil
	}
	settings, err := r.resolve()
	if owns(settings, server) {
		return settings, err == nil, err
	}
	if r.Profile != "" || r.Host != "" {
		return Settings{}, false, err
	}
	// An identity that was meant, but is misspelt, must not give way to another.
	misspelt := err
	if r.Pick = options.Pick; ambiguous {
		misspelt = nil
	}
	// A registry's name begins with the workspace ID, which is all that its profile has of it.
	word, _, _ := strings.Cut(server.Name(), ".container.")
	profile, err := r.findProfile(server.String(), word, func(profile Settings) bool { return owns(merge(profile), server) })
	if err != nil || profile.Profile == "" {
		return Settings{}, false, err
	}
	if misspelt != nil {
		return Settings{}, false, misspelt
	}
	settings, err = r.pinned(profile.Profile, server.Authority())
	return settings, err == nil, err
}

func owns(settings Settings, server hosts.Origin) bool {
	own, _, err := hosts.Parse(settings.Get(Host))
	id := settings.Lookup(WorkspaceID)
	if id.Layer == FromEnvironment && settings.Lookup(Host).Layer == FromProfile {
		id.Value = "" // It need not be that of the profile's workspace.
	}
	return err == nil && (own.Authority() == server.Authority() || server.IsArtifactRegistryOf(own, id.Value))
}
