package api

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Identity is who a token belongs to. User and WorkspaceID may be "" if the host does not report it.
type Identity struct {
	User        string
	WorkspaceID string
	// Role is the name of the group whose role the host confirms.
	Role string
	// Caveat is a refusal that proves the credential, but that will keep it from most of its work.
	Caveat error
}

// WhoAmI proves that the host accepts the credential: by data, or by a refusal that only a known
// caller gets.
func (c *Client) WhoAmI(ctx context.Context) (Identity, error) {
	identity, err := c.holder(ctx)
	if group := c.Settings.Get(resolve.GroupID); err == nil && group != "" {
		err = c.confirmRole(ctx, group, &identity)
	}
	return identity, err
}

func (c *Client) confirmRole(ctx context.Context, group string, identity *Identity) error {
	holder, _ := get[web.Holder](ctx, c, web.HolderPath) // An older host refuses.
	switch err := holder.InRole(group); {
	case err == nil:
		identity.Role = cmp.Or(holder.Group.Name, group)
	case errors.Is(err, web.ErrRoleIgnored):
		return err
	default:
		identity.Caveat = cmp.Or(identity.Caveat, err)
	}
	return ctx.Err()
}

// Workspace is one of an account's.
type Workspace struct {
	ID   web.Text `json:"workspace_id"`
	Name string   `json:"workspace_name"`
	// Deployment is its host's name, without the DNS zone.
	Deployment string `json:"deployment_name"`
}

// Workspaces lists the account's, which may take an account admin.
func (c *Client) Workspaces(ctx context.Context) ([]Workspace, error) {
	return get[[]Workspace](ctx, c, "/api/2.0/accounts/{account_id}/workspaces")
}

func (c *Client) holder(ctx context.Context) (Identity, error) {
	atAccount, err := c.AtAccount(ctx)
	if err != nil {
		return Identity{}, err
	}
	path := "/api/2.0/preview/scim/v2/Me"
	if atAccount {
		path = "/api/2.0/accounts/{account_id}/workspaces"
	}
	reply, err := c.fetch(ctx, Call{Method: http.MethodGet, Path: path})
	parsed, _ := web.ParseClaims(c.token.AccessToken)
	identity := Identity{User: parsed.Who()}
	switch cause := web.CauseOf(err); {
	case cause == web.NoEntitlement:
		identity.Caveat = err
		return identity, nil
	case cause.ProvesToken():
		return identity, nil
	case err != nil:
		return identity, err
	case atAccount:
		_, err = web.Decode[json.RawMessage](reply)
		return identity, err
	}
	me, err := web.Decode[struct {
		UserName string `json:"userName"`
	}](reply)
	identity.User = cmp.Or(me.UserName, identity.User)
	if id := reply.Header.Get("X-Databricks-Org-Id"); hosts.IsIdentifier(id) {
		identity.WorkspaceID = id
	}
	return identity, err
}

// Region returns the region of the workspace's metastore, which is that of its Artifact Registry.
func (c *Client) Region(ctx context.Context) (string, error) {
	summary, err := get[struct {
		Region string `json:"region"`
	}](ctx, c, "/api/2.1/unity-catalog/metastore_summary")
	return summary.Region, err
}
