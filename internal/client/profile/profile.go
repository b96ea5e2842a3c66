// Package profile lists and undoes the setups whose target is a profile: those of the SDKs, and those of
// the official CLI. Their rules are in the packages under internal/profiles.
package profile

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/profiles/manage"
)

// CLI is the official CLI, with bundles and VS Code.
type CLI struct{ Profiles *manage.Manager }

// Name implements [client.Tool].
func (CLI) Name() string { return "cli" }

// List implements [client.Tool].
func (c CLI) List() ([]client.Setup, error) {
	names, err := c.Profiles.CLISetups()
	return setups(c, names), err
}

// Remove implements [client.Tool].
func (c CLI) Remove(ctx context.Context, name string) error {
	return c.Profiles.RemoveFromCLI(ctx, name)
}

// SDK is the SDKs, with Terraform and all else that is built on them.
type SDK struct{ Profiles *manage.Manager }

// Name implements [client.Tool].
func (SDK) Name() string { return "sdk" }

// List implements [client.Tool].
func (s SDK) List() ([]client.Setup, error) {
	names, err := s.Profiles.HookedProfiles()
	return setups(s, names), err
}

// Remove implements [client.Tool].
func (s SDK) Remove(ctx context.Context, name string) error { return s.Profiles.Unhook(ctx, name) }

func setups(tool client.Tool, names []string) (all []client.Setup) {
	for _, name := range names {
		all = append(all, client.Setup{Client: tool.Name(), Target: name, Profile: name})
	}
	return all
}
