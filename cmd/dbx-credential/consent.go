package main

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

// consent is the flags of every command that changes something in a workspace or an account.
type consent struct {
	Yes    bool `short:"y" help:"Do not ask before destroying something."`
	DryRun bool `help:"Show what would be done, and change nothing."`
}

// plan is what a command is about to do.
type plan struct {
	lines []string
	// destroys makes the command ask first.
	destroys bool
}

func (p *plan) add(lines ...string) { p.lines = append(p.lines, lines...) }

// allows reports whether the plan is to be carried out.
func (c consent) allows(ctx context.Context, s *session.Session, p plan) (bool, error) {
	if !p.destroys && !c.DryRun {
		return true, nil
	}
	asks := !c.DryRun && !c.Yes && s.Terminal() != nil
	say := s.Say
	if asks {
		say = s.Terminal().Say // Where the question is, even if stderr goes elsewhere.
	}
	for _, line := range p.lines {
		say(printable.Line(line))
	}
	switch {
	case c.DryRun:
		s.Say("Dry run: nothing was changed.")
		return false, nil
	case c.Yes:
		return true, nil
	case !asks:
		return false, fault.Settings.Errorf("nothing was changed, as there is no terminal to ask on; pass --yes to go ahead")
	}
	agreed, err := s.Terminal().Confirm(ctx, "Go ahead?")
	if err == nil && !agreed {
		err = context.Canceled
	}
	return agreed, err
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
