package api

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// AtAccount reports whether the identity works at the level of an account. On a unified host, which
// serves both levels, a workspace ID decides.
func (c *Client) AtAccount(ctx context.Context) (bool, error) {
	info, err := c.Credentials.Describe(ctx)
	return info.Account && (!info.Workspace || c.Settings.Get(resolve.WorkspaceID)+info.WorkspaceID == ""), err
}

// NeedWorkspace fails if the identity is for an account.
func (c *Client) NeedWorkspace(ctx context.Context) error {
	atAccount, err := c.AtAccount(ctx)
	if err != nil || !atAccount {
		return err
	}
	if info, _ := c.Credentials.Describe(ctx); info.Workspace {
		return fault.WithFix(fault.Settings.Errorf("this command needs a workspace, and %s serves many", c.Settings.Get(resolve.Host)),
			"pass --workspace-id, or set workspace_id in the profile")
	}
	return errWrongLevel("a workspace", "an account console")
}

// NeedAccount fails if the identity's host is a workspace alone.
func (c *Client) NeedAccount(ctx context.Context) error {
	info, err := c.Credentials.Describe(ctx)
	if err == nil && !info.Account {
		err = errWrongLevel("an account console", "a workspace")
	}
	return err
}

func errWrongLevel(want, got string) error {
	return fault.WithFix(fault.Settings.Errorf("this command needs %s, but the host is %s", want, got),
		"pass --profile with a profile for %s", want)
}
