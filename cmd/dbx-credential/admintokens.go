package main

import (
	"cmp"
	"context"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

type adminTokensCommands struct {
	List   adminTokensListCommand   `cmd:"" help:"List the workspace's tokens. A token must match every filter."`
	Get    adminTokensGetCommand    `cmd:"" help:"Show one token."`
	Revoke adminTokensRevokeCommand `cmd:"" help:"Revoke anyone's tokens."`
	Create adminTokensCreateCommand `cmd:"" help:"Create a token on behalf of a service principal."`
}

type adminTokensListCommand struct {
	User          string        `xor:"who" placeholder:"NAME" help:"Only those that this user created."`
	UserID        string        `xor:"who" placeholder:"ID" help:"Only those that the user with this ID created."`
	NeverExpires  bool          `xor:"expiry" help:"Only those that never expire."`
	ExpiresWithin *cli.Duration `xor:"expiry" placeholder:"7d" help:"Only those that expire within this time."`
	UnusedFor     *cli.Duration `placeholder:"60d" help:"Only those not used for this long."`
	JSON          bool          `help:"Print JSON."`
}

func (*adminTokensListCommand) Examples() string {
	return "dbx-credential admin tokens list --never-expires --unused-for 60d\ndbx-credential admin tokens list --user someone@example.com --json"
}

func (c *adminTokensListCommand) Run(ctx context.Context, s *session.Session) error {
	client, err := connectToWorkspace(ctx, s)
	if err != nil {
		return err
	}
	var tokens []api.TokenInfo
	now := time.Now()
	err = client.EachToken(ctx, c.User, c.UserID, func(token api.TokenInfo) {
		if c.matches(token, now) {
			tokens = append(tokens, token)
		}
	})
	if err != nil {
		return err
	}
	return printList(s, c.JSON, tokens, tokenAsJSON, everyonesTokenList())
}

func (c *adminTokensListCommand) matches(token api.TokenInfo, now time.Time) bool {
	expiry := token.Expiry.Time()
	// One that was never used has been idle since it was made.
	idleSince := cmp.Or(token.LastUsed.Time(), token.Created.Time())
	return (!c.NeverExpires || expiry.IsZero()) &&
		(c.ExpiresWithin == nil || !expiry.IsZero() && expiry.Sub(now) <= time.Duration(*c.ExpiresWithin)) &&
		(c.UnusedFor == nil || now.Sub(idleSince) >= time.Duration(*c.UnusedFor))
}

type adminTokensGetCommand struct {
	ID   string `arg:"" help:"Token ID."`
	JSON bool   `help:"Print JSON."`
}

func (c *adminTokensGetCommand) Run(ctx context.Context, s *session.Session) error {
	client, err := connectToWorkspace(ctx, s)
	if err != nil {
		return err
	}
	token, err := client.Token(ctx, c.ID)
	switch {
	case err != nil:
		return err
	case c.JSON:
		return ui.JSON(s.Out, tokenAsJSON(token))
	}
	look := everyonesTokenList()
	var rows [][]string
	for i, cell := range look.row(token) {
		rows = append(rows, []string{look.header[i], cell})
	}
	return ui.Rows().Print(s.Screen(), rows)
}

type adminTokensRevokeCommand struct{ revocation }

func (*adminTokensRevokeCommand) Examples() string {
	return "dbx-credential admin tokens list --unused-for 60d --json | jq -r '.[].token_id' >ids\ndbx-credential admin tokens revoke - --dry-run <ids"
}

func (c *adminTokensRevokeCommand) Run(ctx context.Context, s *session.Session) error {
	return c.run(ctx, s, func(client *api.Client, ids []string) govern.Issuer {
		return govern.ManagedTokens{Client: client, IDs: ids}
	})
}

type adminTokensCreateCommand struct {
	principalArgument
	tokenFlags
}

func (*adminTokensCreateCommand) Examples() string {
	return "dbx-credential admin tokens create etl --lifetime 7d --comment 'old scheduler'"
}

func (c *adminTokensCreateCommand) Run(ctx context.Context, s *session.Session) error {
	client, err := connectToWorkspace(ctx, s)
	if err != nil {
		return err
	}
	principal, err := client.Principal(ctx, c.Principal)
	if err != nil {
		return err
	}
	return c.create(ctx, s, client, govern.ManagedTokens{Client: client, Owner: principal})
}
