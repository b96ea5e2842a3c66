package main

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

type tokenCommand struct {
	Format       string       `default:"text" enum:"text,json,headers" help:"text is the bare token, json adds its expiry, and headers is all that a request needs."`
	JSON         bool         `help:"The same as --format json."`
	MinTTL       cli.Duration `name:"min-ttl" placeholder:"20m" help:"Renew the token unless it lasts this long."`
	ForceRefresh bool         `help:"Get a new token even if the cached one is good."`
}

func (*tokenCommand) Examples() string {
	return "dbx-credential token --profile dev --min-ttl 20m\n" +
		"# Keep the token out of curl's arguments\ndbx-credential token --format headers | curl -H '@-' https://acme.cloud.databricks.com/api/2.0/clusters/list"
}

type tokenJSON struct {
	AccessToken string     `json:"access_token"`
	TokenType   string     `json:"token_type"`
	Expiry      *time.Time `json:"expiry"`
	AuthType    string     `json:"auth_type"`
	Host        string     `json:"host"`
}

func (c *tokenCommand) Run(ctx context.Context, s *session.Session) error {
	identity, err := s.Identity(ctx)
	if err != nil {
		return err
	}
	token, err := identity.Token(ctx, flows.Request{MinTTL: time.Duration(c.MinTTL), ForceRefresh: c.ForceRefresh})
	if err != nil {
		return err
	}
	switch {
	case c.JSON || c.Format == "json":
		return ui.JSON(s.Out, tokenJSON{token.AccessToken, "Bearer", ui.Moment(token.Expiry), token.Method, token.Host})
	case c.Format == "headers":
		headers, err := identity.Headers(ctx, token)
		if err != nil {
			return err
		}
		var lines strings.Builder
		for _, header := range headers {
			lines.WriteString(header.Name + ": " + header.Value + "\n")
		}
		_, err = io.WriteString(s.Out, lines.String())
		return err
	}
	_, err = fmt.Fprintln(s.Out, token.AccessToken)
	return err
}
