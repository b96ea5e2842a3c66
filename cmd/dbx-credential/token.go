package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

type tokenCommand struct {
	Format       string       `default:"text" enum:"text,json,headers,headers-json" help:"text prints the token alone, json adds its expiry, headers prints the HTTP headers of a request, and headers-json prints those as JSON."`
	JSON         bool         `help:"The same as --format json."`
	MinTTL       cli.Duration `name:"min-ttl" placeholder:"DURATION" help:"Renew the token unless it is valid for this long."`
	ForceRefresh bool         `help:"Get a new token even if the cached one is valid."`
	Postgres     string       `placeholder:"NAME" help:"Print the password of this Lakebase instance or endpoint instead."`
	session.ScopesFlag
}

func (*tokenCommand) Examples() string {
	return "dbx-credential token --profile dev --min-ttl 20m\n" +
		"# Keep the token out of curl's arguments\ndbx-credential token --format headers | curl -H '@-' https://acme.cloud.databricks.com/api/2.0/clusters/list\n" +
		"# As an MCP client's header helper\ndbx-credential token --format headers-json --no-prompt --timeout 8s\n" +
		"# As pgAdmin's password command\ndbx-credential token --postgres shop"
}

type tokenJSON struct {
	AccessToken string     `json:"access_token"`
	TokenType   string     `json:"token_type"`
	Expiry      *time.Time `json:"expiry"`
	AuthType    string     `json:"auth_type"`
	Host        string     `json:"host"`
}

func (c *tokenCommand) Run(ctx context.Context, s *session.Session) error {
	c.Narrow(s)
	if c.JSON {
		c.Format = "json"
	}
	if c.Postgres != "" && strings.HasPrefix(c.Format, "headers") {
		return fault.Settings.Errorf("a database password goes in no header; drop --format, or take json")
	}
	identity, err := s.Identity(ctx)
	if err != nil {
		return err
	}
	request := flows.Request{MinTTL: time.Duration(c.MinTTL), ForceRefresh: c.ForceRefresh}
	if c.Postgres != "" {
		return c.printPassword(ctx, s, identity, request)
	}
	token, err := identity.Token(ctx, request)
	switch {
	case err != nil:
		return err
	case c.Format == "json":
		return ui.JSON(s.Out, tokenJSON{token.AccessToken, "Bearer", ui.Moment(token.Expiry), token.Method, token.Host})
	case c.Format == "text":
		_, err = fmt.Fprintln(s.Out, token.AccessToken)
		return err
	}
	headers, err := session.InTime(ctx, s, func(ctx context.Context) ([]flows.Header, error) {
		return identity.Headers(ctx, token)
	})
	if err != nil {
		return err
	}
	return printHeaders(s.Out, headers, c.Format == "headers-json")
}

func printHeaders(w io.Writer, headers []flows.Header, asJSON bool) error {
	lines, object := "", map[string]string{}
	for _, header := range headers {
		lines, object[header.Name] = lines+header.Name+": "+header.Value+"\n", header.Value
	}
	if asJSON {
		return json.NewEncoder(w).Encode(object)
	}
	_, err := io.WriteString(w, lines)
	return err
}

func (c *tokenCommand) printPassword(
	ctx context.Context, s *session.Session, identity *session.Identity, request flows.Request,
) error {
	access, err := databaseAccess(ctx, s, identity, c.Postgres, request)
	switch {
	case err != nil:
	case c.Format == "json":
		err = ui.JSON(s.Out, access)
	default:
		_, err = fmt.Fprintln(s.Out, access.Password)
	}
	return err
}
