package main

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

type policyCommands struct {
	Show policyShowCommand `cmd:"" help:"Show the workspace's token policy."`
	Set  policySetCommand  `cmd:"" help:"Change the workspace's token policy."`
}

type policyShowCommand struct {
	JSON bool `help:"Print JSON."`
}

func (c *policyShowCommand) Run(ctx context.Context, s *session.Session) error {
	client, err := connectToWorkspace(ctx, s)
	if err != nil {
		return err
	}
	policy, err := client.Policy(ctx)
	switch {
	case err != nil:
		return err
	case c.JSON:
		return ui.JSON(s.Out, struct {
			api.Policy
			Effective int `json:"effective_max_lifetime_days"`
		}{policy, policy.LimitInDays()})
	}
	return ui.Rows().Print(s.Screen(), [][]string{{"Tokens", stateOfTokens(policy)}, {"Maximum lifetime", lifetimeLimit(policy)}})
}

func stateOfTokens(policy api.Policy) string {
	if policy.Enabled {
		return "enabled"
	}
	return "disabled"
}

func lifetimeLimit(policy api.Policy) string {
	if policy.MaxLifetimeDays == 0 {
		return ui.Count(api.LongestDays, "day") + " (the default)"
	}
	return ui.Count(policy.LimitInDays(), "day")
}

type policySetCommand struct {
	Enable          bool `xor:"state" help:"Let personal access tokens work."`
	Disable         bool `xor:"state" help:"Stop every personal access token from working. None is deleted."`
	MaxLifetimeDays *int `placeholder:"N" help:"Longest lifetime of a new token, up to 730; 0 for the default, which is 730."`
	consent
}

func (*policySetCommand) Examples() string {
	return "dbx-credential admin policy set --max-lifetime-days 90\ndbx-credential admin policy set --disable --dry-run"
}

func (c *policySetCommand) Run(ctx context.Context, s *session.Session) error {
	switch {
	case !c.Enable && !c.Disable && c.MaxLifetimeDays == nil:
		return fault.Settings.Errorf("there is nothing to set; pass --enable, --disable or --max-lifetime-days")
	case c.MaxLifetimeDays != nil && (*c.MaxLifetimeDays < 0 || *c.MaxLifetimeDays > api.LongestDays):
		return fault.Settings.Errorf("--max-lifetime-days takes 1 to %d, or 0 for the default, which is %[1]d", api.LongestDays)
	}
	client, err := connectToWorkspace(ctx, s)
	if err != nil {
		return err
	}
	current, err := client.Policy(ctx)
	if err != nil {
		return err
	}
	wanted := current
	wanted.Enabled = c.Enable || current.Enabled && !c.Disable
	if c.MaxLifetimeDays != nil {
		wanted.MaxLifetimeDays = *c.MaxLifetimeDays
	}
	if wanted != current {
		if allowed, err := c.allows(ctx, s, policyPlan(client.Host(), current, wanted)); !allowed {
			return err
		}
		if err := client.ChangePolicy(ctx, current, wanted); err != nil {
			return err
		}
	}
	s.Sayf("Tokens are %s. Maximum lifetime of new ones: %s.", stateOfTokens(wanted), lifetimeLimit(wanted))
	return nil
}

func policyPlan(host string, current, wanted api.Policy) (p govern.Plan) {
	if p.Destroys = current.Enabled && !wanted.Enabled; p.Destroys {
		p.Add("Turn tokens off at "+host+".", "None is deleted, but all stop working, partner integrations' too. Turning them on again takes an OAuth login.")
	} else if wanted.Enabled != current.Enabled {
		p.Add("Turn tokens on at " + host + ".")
	}
	if wanted.MaxLifetimeDays != current.MaxLifetimeDays {
		p.Add("Change the maximum lifetime of new tokens from " + lifetimeLimit(current) + " to " + lifetimeLimit(wanted) + ".")
	}
	return p
}
