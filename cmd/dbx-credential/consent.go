package main

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/govern"
)

// consent is the flags of every command that changes something in a workspace or an account.
type consent struct {
	Yes    bool `short:"y" help:"Go ahead without asking."`
	DryRun bool `help:"Show what would be done, and change nothing."`
}

func (c consent) operator(s *session.Session) session.Operator {
	return session.Operator{Session: s, Yes: c.Yes, DryRun: c.DryRun}
}

func (c consent) person(s *session.Session) govern.Person { return governor{c.operator(s)} }

// governor makes an operator a [govern.Person]. That is done here, so that the helpers do not link that package.
type governor struct{ session.Operator }

func (g governor) Allows(ctx context.Context, plan govern.Plan) (bool, error) {
	return g.AllowsLines(ctx, plan.Lines, plan.Destroys)
}

func (c consent) allows(ctx context.Context, s *session.Session, plan govern.Plan) (bool, error) {
	return c.person(s).Allows(ctx, plan)
}

// connect returns a client for the workspace or the account that the flags mean.
func connect(ctx context.Context, s *session.Session) (*api.Client, error) {
	identity, err := s.Identity(ctx)
	if err != nil {
		return nil, err
	}
	return identity.API(ctx)
}

func connectToWorkspace(ctx context.Context, s *session.Session) (*api.Client, error) {
	identity, err := s.Identity(ctx)
	if err != nil {
		return nil, err
	}
	return identity.WorkspaceAPI(ctx)
}
