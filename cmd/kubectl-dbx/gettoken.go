package main

import (
	"context"
	"os"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/app/setupkubectl"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

type getTokenCommand struct {
	setupkubectl.Audience
	ForceRefresh bool   `help:"Get a new token even if the cached one is valid, as after a 401."`
	BoundTo      string `placeholder:"WORKSPACE" help:"Refuse credentials in the environment unless they are for this workspace. Setup writes it."`
	session.ScopesFlag
}

func (*getTokenCommand) Examples() string {
	return "# Replace a token that the cluster refuses\nkubectl dbx get-token --profile dev --force-refresh >/dev/null"
}

func (c *getTokenCommand) Run(ctx context.Context, s *session.Session) error {
	c.Narrow(s)
	asked, err := output.ParseExecRequest(os.Getenv("KUBERNETES_EXEC_INFO"))
	if err != nil {
		return err
	}
	s.MayPrompt, s.BoundTo = func() bool { return asked.Interactive }, c.BoundTo
	request, err := c.Request(asked.Server)
	if err != nil {
		return err
	}
	request.ForceRefresh = c.ForceRefresh
	identity, err := s.Identity(ctx)
	if err != nil {
		return err
	}
	token, err := identity.Token(ctx, request)
	if err != nil {
		return err
	}
	return asked.Reply(s.Out, output.Credential{Token: token.AccessToken, Expiry: token.Expiry})
}
