package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

type principalCommands struct {
	Create principalCreateCommand `cmd:"" help:"Create a service principal in the workspace or the account."`
	List   principalListCommand   `cmd:"" help:"List the service principals of the workspace or the account."`
	Assign principalAssignCommand `cmd:"" help:"Put a service principal in a workspace, or give it entitlements there."`
}

type principalArgument struct {
	Principal string `arg:"" help:"The service principal's name, application ID or ID."`
}

type entitlementFlag struct {
	Entitlement []string `aliases:"entitlements" placeholder:"NAME" suggest:"workspace-access,databricks-sql-access,allow-cluster-create,allow-instance-pool-create" help:"Entitlement, such as workspace-access. It takes a workspace's profile."`
}

func (f entitlementFlag) check(ctx context.Context, client *api.Client) error {
	if len(f.Entitlement) == 0 {
		return nil
	}
	if err := client.NeedWorkspace(ctx); err != nil {
		return fmt.Errorf("entitlements belong to a workspace: %w", err)
	}
	return nil
}

type principalJSON struct {
	ID            string   `json:"id"`
	ApplicationID string   `json:"application_id"`
	Name          string   `json:"display_name"`
	Active        bool     `json:"active"`
	Entitlements  []string `json:"entitlements"`
}

func principalAsJSON(r api.Resource) principalJSON {
	entitlements := []string{}
	for _, entitlement := range r.Entitlements {
		entitlements = append(entitlements, entitlement.Value)
	}
	return principalJSON{string(r.ID), r.ApplicationID, r.DisplayName, r.Active, entitlements}
}

func principalList() list[api.Resource] {
	return list[api.Resource]{
		none:   "There are no service principals.",
		header: []string{"ID", "APPLICATION ID", "NAME", "ACTIVE", "ENTITLEMENTS"},
		row: func(r api.Resource) []string {
			active := "no"
			if r.Active {
				active = "yes"
			}
			return []string{string(r.ID), r.ApplicationID, r.DisplayName, active, strings.Join(principalAsJSON(r).Entitlements, ",")}
		},
	}
}

type principalCreateCommand struct {
	Name          string `arg:"" help:"Its display name."`
	ApplicationID string `placeholder:"ID" help:"On Azure, the Entra ID application that it stands for."`
	entitlementFlag
	JSON bool `help:"Print JSON."`
	consent
}

func (*principalCreateCommand) Examples() string {
	return "dbx-credential admin principal create etl --entitlement workspace-access"
}

func (c *principalCreateCommand) Run(ctx context.Context, s *session.Session) error {
	if strings.TrimSpace(c.Name) == "" {
		return fault.Settings.Errorf("the name is empty; give one, as in: dbx-credential admin principal create etl")
	}
	client, err := connect(ctx, s)
	if err == nil {
		err = c.check(ctx, client)
	}
	if err != nil {
		return err
	}
	// The service allows twins, which a command run twice would make, and no name could then tell apart.
	switch twins, err := client.PrincipalsNamed(ctx, c.Name); {
	case err != nil:
		return err
	case len(twins) > 0:
		return fault.Failed.Errorf("%s exists already; use it, or choose another name", twins[0].Label())
	}
	if allowed, err := c.allows(ctx, s, govern.Plan{Lines: []string{fmt.Sprintf("Create service principal %q at %s.", c.Name, client.Host())}}); !allowed {
		return err
	}
	created, err := client.CreatePrincipal(ctx, c.Name, c.ApplicationID, c.Entitlement)
	switch {
	case err != nil:
		return err
	case c.JSON:
		return ui.JSON(s.Out, principalAsJSON(created))
	}
	return printList(s, false, []api.Resource{created}, principalAsJSON, principalList())
}

type principalListCommand struct {
	JSON bool `help:"Print JSON."`
}

func (c *principalListCommand) Run(ctx context.Context, s *session.Session) error {
	client, err := connect(ctx, s)
	if err != nil {
		return err
	}
	principals, err := client.Principals(ctx)
	if err != nil {
		return err
	}
	return printList(s, c.JSON, principals, principalAsJSON, principalList())
}

type principalAssignCommand struct {
	principalArgument
	Admin bool `help:"Make it an admin of the workspace in --workspace-id, and not a user."`
	entitlementFlag
	consent
}

func (*principalAssignCommand) Examples() string {
	return "dbx-credential admin principal assign etl --workspace-id 1234567890123456 --profile account\n" +
		"dbx-credential admin principal assign etl --entitlement databricks-sql-access --profile dev"
}

func (c *principalAssignCommand) Run(ctx context.Context, s *session.Session) error {
	workspace := ""
	if len(c.Entitlement) == 0 {
		// Here the flag names where the principal goes, and the call is the account's.
		workspace = s.WorkspaceID
		s.WorkspaceID = "none"
	}
	if workspace == "" && (len(c.Entitlement) == 0 || c.Admin) {
		return fault.Settings.Errorf("pass either --workspace-id, with the account's profile, or --entitlement, with a workspace's")
	}
	client, err := connect(ctx, s)
	if err != nil {
		return err
	}
	role := "USER"
	what := "the entitlements " + strings.Join(c.Entitlement, ", ")
	if c.Admin {
		role = "ADMIN"
	}
	if err = c.check(ctx, client); workspace != "" {
		what = "the role " + role + " in workspace " + workspace
		err = cmp.Or(api.CheckID(workspace), client.NeedAccount(ctx))
	}
	if err != nil {
		return err
	}
	principal, err := client.Principal(ctx, c.Principal)
	if err != nil {
		return err
	}
	if allowed, err := c.allows(ctx, s, govern.Plan{Lines: []string{"Give " + principal.Label() + " " + what + "."}}); !allowed {
		return err
	}
	if workspace != "" {
		err = client.Assign(ctx, principal, workspace, role)
	} else {
		err = client.Entitle(ctx, principal, c.Entitlement)
	}
	if err == nil {
		s.Say("The " + principal.Label() + " has " + what + ".")
	}
	return err
}
