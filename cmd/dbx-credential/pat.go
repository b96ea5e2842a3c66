package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const defaultTokenLifetime = cli.Lifetime(30 * 24 * time.Hour)

type patCommands struct {
	Create patCreateCommand `cmd:"" help:"Create a token, and print it or save it to a profile."`
	List   patListCommand   `cmd:"" help:"List your tokens."`
	Revoke patRevokeCommand `cmd:"" help:"Revoke tokens of yours."`
	Rotate patRotateCommand `cmd:"" help:"Replace the profile's token with a new one, then revoke the old."`
}

func (*patCommands) Examples() string {
	return "dbx-credential pat list\ndbx-credential pat rotate --profile legacy"
}

// tokenFlags describe a new token.
type tokenFlags struct {
	Comment  string       `placeholder:"TEXT" help:"What the token is for."`
	Lifetime cli.Lifetime `placeholder:"30d" help:"How long it lasts, or never for the longest that the workspace allows. The default is 30d."`
	Scopes   []string     `placeholder:"SCOPE" help:"Limit it to these APIs."`
	Save     string       `placeholder:"PROFILE" help:"Put it in the keyring for this profile, and print no secret."`
	JSON     bool         `help:"Print its ID, value and expiry as JSON."`
	consent
}

// create makes a token and hands it over, after any further steps in the plan have been agreed to.
func (f tokenFlags) create(ctx context.Context, s *session.Session, client *api.Client, onBehalfOf string, then plan) (created bool, err error) {
	lifetime := cmp.Or(f.Lifetime, defaultTokenLifetime)
	p := plan{lines: []string{fmt.Sprintf("Create a token at %s that %s.", client.Host(), lifetime)}, destroys: then.destroys}
	to := login.Plan{Profile: f.Save, Host: client.Host(), WorkspaceID: client.Settings.Get(resolve.WorkspaceID), AccountID: client.Settings.Get(resolve.AccountID), Method: flows.MethodPAT}
	way, err := prepareHandover(ctx, s, to, f.JSON, &p)
	if err != nil {
		return false, err
	}
	p.add(then.lines...)
	if allowed, err := f.allows(ctx, s, p); !allowed {
		return false, err
	}
	token, err := client.CreateToken(ctx, api.TokenSpec{
		Comment: cmp.Or(f.Comment, "made by "+name), LifetimeSeconds: lifetime.Seconds(), Scopes: f.Scopes, ApplicationID: onBehalfOf,
	})
	if err != nil {
		return false, err
	}
	if lifetime == cli.Endless {
		s.Say("No token lasts for ever; this one has the longest lifetime that the workspace allows.")
	}
	revoke := client.RevokeOwnToken
	if onBehalfOf != "" {
		revoke = client.RevokeToken
	}
	err = way.deliver(ctx, s, newSecret{
		kind: "token", id: token.Info.ID, value: token.Value, expiry: token.Info.Expiry.Time(), wanted: f.Scopes, scopes: token.Info.Scopes,
		withdraw: func(ctx context.Context) error { return revoke(ctx, token.Info.ID) },
	})
	return err == nil, err
}

type patCreateCommand struct{ tokenFlags }

func (*patCreateCommand) Examples() string {
	return "dbx-credential pat create --comment 'BI tool' --lifetime 14d --scopes sql\ndbx-credential pat create --save legacy"
}

func (c *patCreateCommand) Run(ctx context.Context, s *session.Session) error {
	client, err := connectToWorkspace(ctx, s)
	if err == nil {
		_, err = c.create(ctx, s, client, "", plan{})
	}
	return err
}

type patListCommand struct {
	JSON bool `help:"Print JSON."`
}

func (c *patListCommand) Run(ctx context.Context, s *session.Session) error {
	client, err := connectToWorkspace(ctx, s)
	if err != nil {
		return err
	}
	tokens, err := client.OwnTokens(ctx)
	if err != nil {
		return err
	}
	slices.SortStableFunc(tokens, func(a, b api.TokenInfo) int { return cmp.Compare(a.Created, b.Created) })
	return printList(s, c.JSON, tokens, tokenAsJSON, ownTokenList())
}

type patRevokeCommand struct{ revocation }

func (c *patRevokeCommand) Run(ctx context.Context, s *session.Session) error {
	client, err := connectToWorkspace(ctx, s)
	if err != nil {
		return err
	}
	ids, err := c.readIDs(ctx, s)
	if err != nil {
		return err
	}
	own, err := client.OwnTokens(ctx)
	if err != nil {
		return err
	}
	return c.carryOut(ctx, s, ids, own, client.RevokeOwnToken, "pat list")
}
