package main

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

type resetCommand struct {
	Check bool `help:"Change nothing, and exit with 1 if anything still depends on dbx-credential. The uninstall scripts use this."`
	consent
}

func (*resetCommand) Examples() string { return "dbx-credential reset --dry-run\ndbx-credential reset" }

func (c *resetCommand) Run(ctx context.Context, s *session.Session) error {
	if s.Profile != "" || s.ChooseIdentity() {
		return fault.Settings.Errorf("reset is for every profile; for one, run: dbx-credential import --undo PROFILE")
	}
	tools := quietTools(s)
	if c.Check {
		return c.operator(s).Profiles().CheckUnused(tools)
	}
	return c.operator(s).Profiles().Reset(ctx, tools)
}
