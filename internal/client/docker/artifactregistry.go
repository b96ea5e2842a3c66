package docker

import (
	"context"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// ArtifactRegistry works out the registry of the identity's workspace. One that is already bound is
// found with no network call, so that it can be removed after a logout.
func (c Client) ArtifactRegistry(ctx context.Context, settings resolve.Settings, connect func(context.Context) (*api.Client, error)) (hosts.Origin, error) {
	workspace, _, _ := hosts.Parse(settings.Get(resolve.Host))
	bindings, _ := c.Store.Bindings(store.Docker)
	for _, binding := range bindings {
		if bound, err := hosts.New("https", binding.Server); err == nil && bound.IsArtifactRegistryOf(workspace, settings.Get(resolve.WorkspaceID)) {
			return bound, nil
		}
	}
	registry, err := askWorkspace(ctx, connect)
	if err != nil && fault.KindOf(err) != fault.LoginNeeded {
		err = fault.WithFix(fmt.Errorf("cannot determine the Artifact Registry: %w", err),
			"or name it: %s setup WORKSPACE_ID.container.REGION.ZONE", program)
	}
	return registry, err
}

func askWorkspace(ctx context.Context, connect func(context.Context) (*api.Client, error)) (hosts.Origin, error) {
	client, err := connect(ctx)
	if err != nil {
		return hosts.Origin{}, err
	}
	workspaceID := client.Settings.Get(resolve.WorkspaceID)
	if workspaceID == "" {
		me, err := client.WhoAmI(ctx)
		if err != nil {
			return hosts.Origin{}, err
		}
		workspaceID = me.WorkspaceID
	}
	region, err := client.Region(ctx)
	if err != nil {
		return hosts.Origin{}, err
	}
	workspace, _, _ := hosts.Parse(client.Host())
	registry := workspace.ArtifactRegistry(workspaceID, region)
	if registry == "" {
		return hosts.Origin{}, fault.Settings.Errorf("%s is in no Databricks DNS zone, or does not report a workspace ID and region", workspace.Name())
	}
	return hosts.New("https", registry)
}
