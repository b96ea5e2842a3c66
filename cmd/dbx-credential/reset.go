package main

import (
	"context"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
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
	env := s.ClientEnv()
	env.Say = s.Trace // Each step says what it has done.
	tools := serverTools(serverClients(env))
	if c.Check {
		return c.operator(s).Profiles().CheckUnused(tools)
	}
	return c.operator(s).Profiles().Reset(ctx, tools)
}

// serverTools implements [manage.Tools].
type serverTools []client.Client

func (tools serverTools) Setups() (all []plan.ToolSetup, err error) {
	setups, err := client.ListAll(tools)
	for _, setup := range setups {
		all = append(all, plan.ToolSetup{Tool: setup.Client, Target: setup.Target})
	}
	return all, err
}

func (tools serverTools) Undo(ctx context.Context, setup plan.ToolSetup) error {
	at := slices.IndexFunc(tools, func(tool client.Client) bool { return tool.Name() == setup.Tool })
	return tools[at].Remove(ctx, setup.Target)
}
