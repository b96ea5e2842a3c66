package rest

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/claims"
	"github.com/dbx-credential/dbx-credential/internal/hosts"
	"github.com/dbx-credential/dbx-credential/internal/web"
)

// Identity is who a token belongs to. Either field may be "" if the host does not tell.
type Identity struct {
	User        string
	WorkspaceID string
}

// WhoAmI proves that the host accepts the credential.
func (c *Client) WhoAmI(ctx context.Context) (Identity, error) {
	atAccount, err := c.AtAccount(ctx)
	if err != nil {
		return Identity{}, err
	}
	path := "/api/2.0/preview/scim/v2/Me"
	if atAccount {
		path = "/api/2.0/accounts/{account_id}/workspaces"
	}
	reply, err := c.fetch(ctx, Call{Method: http.MethodGet, Path: path})
	parsed, _ := claims.Parse(c.token.AccessToken)
	if refusal, ok := errors.AsType[*web.StatusError](err); ok && refusal.Status == http.StatusForbidden && !IsBadCredential(err) {
		// The token is good, but narrow, or not an account admin's.
		if atAccount || strings.Contains(strings.ToLower(refusal.Message), "scope") {
			return Identity{User: parsed.Who()}, nil
		}
	}
	if err != nil || atAccount {
		return Identity{User: parsed.Who()}, err
	}
	me, err := web.Decode[struct {
		UserName string `json:"userName"`
	}](reply)
	identity := Identity{User: me.UserName}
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
