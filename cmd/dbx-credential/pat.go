package main

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const defaultTokenLifetime = cli.Lifetime(30 * 24 * time.Hour)

type patCommands struct {
	Create  patCreateCommand  `cmd:"" help:"Create a token, and print it or save it to a profile."`
	List    patListCommand    `cmd:"" help:"List your tokens."`
	Replace patReplaceCommand `cmd:"" help:"Move a profile from its token to a browser login."`
	Revoke  patRevokeCommand  `cmd:"" help:"Revoke tokens of yours."`
	Rotate  patRotateCommand  `cmd:"" help:"Replace the profile's token with a new one, then revoke the old."`
}

func (*patCommands) Examples() string {
	return "dbx-credential pat list\ndbx-credential pat replace dev\ndbx-credential pat rotate --profile legacy"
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

func (f tokenFlags) create(ctx context.Context, s *session.Session, client *api.Client, issuer govern.Issuer) error {
	spec := govern.Spec{
		Lifetime: time.Duration(cmp.Or(f.Lifetime, defaultTokenLifetime)),
		Comment:  f.Comment,
		Scopes:   f.Scopes,
	}
	return govern.Create(ctx, f.person(s), issuer, spec, delivery(s, profileAt(client, f.Save, authtype.PAT), f.JSON))
}

type patCreateCommand struct{ tokenFlags }

func (*patCreateCommand) Examples() string {
	return "dbx-credential pat create --comment 'BI tool' --lifetime 14d --scopes sql\ndbx-credential pat create --save legacy"
}

func (c *patCreateCommand) Run(ctx context.Context, s *session.Session) error {
	client, err := connectToWorkspace(ctx, s)
	if err == nil {
		err = c.create(ctx, s, client, govern.OwnTokens{Client: client})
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
	usedBy := profilesByToken(ctx, s, client, tokens)
	asJSON := func(token api.TokenInfo) tokenInfoJSON {
		described := tokenAsJSON(token)
		described.Profiles = usedBy[token.ID]
		return described
	}
	return printList(s, c.JSON, tokens, asJSON, ownTokenList(usedBy))
}

// profilesByToken names this machine's profiles, by the ID of the token that each uses.
func profilesByToken(
	ctx context.Context, s *session.Session, client *api.Client, tokens []api.TokenInfo,
) map[string][]string {
	found := s.Peek(ctx, state.Look{Depth: state.Everything})
	// A token that lists only one is that one.
	only := ""
	if len(tokens) == 1 && client.Method() == flows.MethodPAT {
		only = cmp.Or(client.Settings.Get(resolve.Token), found.Profile(config.PlaceOf(client.Settings)).Secret())
	}
	if !strings.HasPrefix(only, "dapi") {
		only = "" // It may be an Entra ID token.
	}
	usedBy := map[string][]string{}
	for _, token := range tokens {
		if names := found.ProfilesWithPAT(only, token.ID); len(names) > 0 {
			usedBy[token.ID] = names
		}
	}
	return usedBy
}

type patRevokeCommand struct{ revocation }

func (c *patRevokeCommand) Run(ctx context.Context, s *session.Session) error {
	return c.run(ctx, s, func(client *api.Client, _ []string) govern.Issuer { return govern.OwnTokens{Client: client} })
}
