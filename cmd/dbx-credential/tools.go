package main

import (
	"context"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
)

// serverTools implements [manage.Tools].
type serverTools []client.Client

func (tools serverTools) Setups() (all []plan.ToolSetup, err error) {
	setups, err := client.ListAll(tools)
	for _, setup := range setups {
		all = append(all, plan.ToolSetup{Tool: setup.Client, Target: setup.Target})
	}
	return all, err
}

func (tools serverTools) named(name string) client.Client {
	return tools[slices.IndexFunc(tools, func(tool client.Client) bool { return tool.Name() == name })]
}

func (tools serverTools) Undo(ctx context.Context, setup plan.ToolSetup) error {
	return tools.named(setup.Tool).Remove(ctx, setup.Target)
}

func (tools serverTools) NeedingRepair(ctx context.Context) (setups []plan.ToolSetup) {
	for _, tool := range tools {
		for _, target := range tool.NeedingRepair(ctx) {
			setups = append(setups, plan.ToolSetup{Tool: tool.Name(), Target: target})
		}
	}
	return setups
}

func (tools serverTools) Repair(ctx context.Context, setup plan.ToolSetup) error {
	return tools.named(setup.Tool).Repair(ctx, setup.Target)
}

// quietTools are for a plan, whose steps say what they have done.
func quietTools(s *session.Session) serverTools {
	env := s.ClientEnv()
	env.Say = s.Trace
	return serverClients(env)
}
