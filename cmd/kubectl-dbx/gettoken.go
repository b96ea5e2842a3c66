package main

import (
	"context"
	"os"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/session"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

// expiryMargin is taken off the expiry, as client-go uses a token up to its last instant.
const expiryMargin = time.Minute

type getTokenCommand struct {
	audience
	ForceRefresh bool `help:"Get a new token even if the cached one is good, as after a 401."`
}

func (*getTokenCommand) Examples() string {
	return "# Replace a token that the cluster refuses\nkubectl dbx get-token --profile dev --force-refresh >/dev/null"
}

func (c *getTokenCommand) Run(ctx context.Context, s *session.Session) error {
	asked, err := output.ParseExecRequest(os.Getenv("KUBERNETES_EXEC_INFO"))
	if err != nil {
		return err
	}
	s.MayPrompt = func() bool { return asked.Interactive }
	request, err := c.request(asked.Server)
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
	if !token.Expiry.IsZero() {
		token.Expiry = token.Expiry.Add(-min(expiryMargin, time.Until(token.Expiry)/2))
	}
	return asked.Reply(s.Out, output.Credential{Token: token.AccessToken, Expiry: token.Expiry})
}
