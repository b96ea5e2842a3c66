// Package setupdocker is the command that sets up a registry, which two programs offer.
package setupdocker

import (
	"cmp"
	"context"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/client/docker"
)

// Command is the command that sets up a registry.
type Command struct {
	Registry string `arg:"" optional:"" help:"Host of the registry. The default is the workspace's Artifact Registry."`
	Username string `placeholder:"NAME" help:"User name that the registry expects beside the token."`
	Remove   bool   `help:"Undo the setup."`
}

// Examples implements [cli.Exemplified].
func (*Command) Examples() string {
	return "docker-credential-dbx setup --profile dev\ndocker-credential-dbx setup registry.example.com:5000 --username token\ndocker-credential-dbx setup registry.example.com:5000 --remove"
}

// Run implements [cli.Runner].
func (c *Command) Run(ctx context.Context, s *session.Session) error {
	if c.Username == "<token>" || strings.Contains(c.Username, ":") ||
		strings.ContainsFunc(c.Username, printable.Unsafe) {
		return fault.WithHint(fault.Settings.Errorf("Docker cannot send the user name %q with a token", c.Username),
			"choose a plain one")
	}
	origin, err := c.registry(ctx, s)
	if err != nil {
		return err
	}
	tool := docker.Client{Env: s.ClientEnv()}
	registry := client.Server{Origin: origin}
	if c.Remove {
		return tool.Remove(ctx, registry.Key())
	}
	if err := registry.CheckBindable(c.Registry); err != nil {
		return err
	}
	_, binding, err := s.Bindable(ctx, registry.Request())
	if err != nil {
		return err
	}
	binding.Username = cmp.Or(c.Username, docker.Username(registry, binding))
	return tool.Setup(ctx, registry.Key(), binding)
}

func (c *Command) registry(ctx context.Context, s *session.Session) (hosts.Origin, error) {
	if c.Registry == "" {
		identity, err := s.Identity(ctx)
		if err != nil {
			return hosts.Origin{}, err
		}
		return docker.Client{Env: s.ClientEnv()}.ArtifactRegistry(ctx, identity.Settings, identity.WorkspaceAPI)
	}
	origin, address, err := hosts.Parse(strings.TrimPrefix(c.Registry, "docker://"))
	switch {
	case err != nil:
		return origin, fault.Settings.Errorf("bad registry: %w", err)
	case address.User != nil:
		return origin, fault.WithHint(fault.Settings.Errorf("give the registry's host alone"),
			"a user name goes after --username")
	}
	return origin, nil
}
