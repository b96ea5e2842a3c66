package store

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Client is a program that asks for tokens by server.
type Client string

// The clients with bindings. A kubeconfig names its own identity.
const (
	Git    Client = "git"
	Docker Client = "docker"
)

// Binding lets one server have one identity's tokens. Each is a file of its own, so that looking
// one up takes the same time however many there are.
type Binding struct {
	Client Client `json:"client"`
	// Server is host[:port]. For a part of a git server, it may have user@ before that, and a path after it.
	Server string `json:"server"`
	// URL is the server as git's configuration spells it.
	URL string `json:"url,omitempty"`
	// Named lists the parts of a git server that setup was given, if the binding covers all of it.
	Named []string `json:"named,omitempty"`
	// NeedsPath says that a path of the git server has another identity.
	NeedsPath bool `json:"needs_path,omitempty"`
	// Program is the helper's path on this machine, when git was set up.
	Program string `json:"program,omitempty"`
	// Profile or else Workspace is the identity.
	Profile   string `json:"profile,omitempty"`
	Workspace string `json:"workspace,omitempty"`
	// These are the flags that setup was given.
	AuthType    string `json:"auth_type,omitempty"`
	AccountID   string `json:"account_id,omitempty"`
	WorkspaceID string `json:"workspace_id,omitempty"`
	GroupID     string `json:"group_id,omitempty"`
	Scopes      string `json:"scopes,omitempty"`
	Username    string `json:"username,omitempty"`
	// Docker's binding lists every configuration that setup has changed: the last one, and the earlier.
	DockerEdit
	Earlier []DockerEdit `json:"earlier,omitempty"`
}

// DockerEdit is what setup did to one of Docker's configurations.
type DockerEdit struct {
	// Replaced is the helper that served the registry before, and will again.
	Replaced string `json:"replaced,omitempty"`
	// Folder is DOCKER_CONFIG, or "" for the usual one.
	Folder string `json:"replaced_in,omitempty"`
}

// DockerEdits returns them all.
func (b Binding) DockerEdits() []DockerEdit {
	if b.Server == "" {
		return nil
	}
	return append(slices.Clone(b.Earlier), b.DockerEdit)
}

func (b Binding) valid() bool { return b.Server != "" && (b.Profile == "") != (b.Workspace == "") }

// Identity returns the binding as the resolver takes it. The zero Binding gives the zero value.
func (b Binding) Identity() resolve.Binding {
	return resolve.Binding{Profile: b.Profile, Workspace: b.Workspace}
}

// HasSameIdentity reports whether two bindings give the same tokens.
func (b Binding) HasSameIdentity(other Binding) bool {
	flags := func(b Binding) [5]string {
		return [5]string{b.AuthType, b.AccountID, b.WorkspaceID, b.GroupID, b.Scopes}
	}
	return b.Identity() == other.Identity() && flags(b) == flags(other)
}

// Owner names the identity, for a person.
func (b Binding) Owner() string {
	owner := "the environment's identity at " + b.Workspace
	if b.Profile != "" {
		owner = `profile "` + b.Profile + `"`
	}
	if b.Scopes != "" {
		owner += " with the scopes " + b.Scopes
	}
	if b.GroupID != "" {
		owner += " in the role of group " + b.GroupID
	}
	return owner
}

func (s *Store) bindings() folder { return s.home.folder("bindings") }

func bindingKey(client Client, server string) string { return record.Digest(string(client), server) }

// Binding returns the binding of server, or the zero value.
func (s *Store) Binding(client Client, server string) (Binding, error) {
	binding, err := load[Binding](s, s.bindings(), bindingKey(client, server))
	if binding == nil || binding.Client != client || binding.Server != server {
		return Binding{}, err
	}
	return *binding, nil
}

// Bindings returns a client's bindings, sorted by server.
func (s *Store) Bindings(client Client) ([]Binding, error) {
	all, err := loadAll[Binding](s, s.bindings())
	all = slices.DeleteFunc(all, func(b Binding) bool { return b.Client != client })
	slices.SortFunc(all, func(a, b Binding) int { return strings.Compare(a.Server, b.Server) })
	return all, err
}

// Bind saves what build makes of a server's earlier binding, and then configures the client, under the
// lock for edits. If the client's file is read-only, the binding stays and that error is returned
// apart. After any other failure the server is bound as it was before.
func (s *Store) Bind(
	ctx context.Context, client Client, server string, build func(earlier Binding) (Binding, error), configure func(earlier Binding) error,
) (earlier Binding, readOnly, err error) {
	key := bindingKey(client, server)
	err = s.Editing(ctx, func() (err error) {
		if earlier, err = s.Binding(client, server); err != nil {
			return err
		}
		binding, err := build(earlier)
		if err == nil {
			err = put(s.bindings(), key, binding)
		}
		if err != nil {
			return err
		}
		switch err = configure(earlier); {
		case err == nil || safefile.IsReadOnly(err):
			readOnly = err
			return nil
		case earlier.Server == "":
			return errors.Join(err, s.bindings().remove(key))
		}
		return errors.Join(err, put(s.bindings(), key, earlier))
	})
	return earlier, readOnly, err
}

// SaveBinding adds or replaces a binding. The caller holds the lock for edits.
func (s *Store) SaveBinding(binding Binding) error {
	return put(s.bindings(), bindingKey(binding.Client, binding.Server), binding)
}

// Unbind removes the binding of server, if it has one.
func (s *Store) Unbind(client Client, server string) error {
	return s.bindings().remove(bindingKey(client, server))
}
