package main

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

type permissionsCommands struct {
	List    permissionsListCommand    `cmd:"" help:"List who may use tokens."`
	Grant   permissionsGrantCommand   `cmd:"" help:"Let users, groups or service principals use tokens."`
	Revoke  permissionsRevokeCommand  `cmd:"" help:"Remove permissions. Anyone who is left with none loses all their tokens."`
	Replace permissionsReplaceCommand `cmd:"" help:"Replace the whole list. Anyone who is left out loses all their tokens."`
}

type permissionsListCommand struct {
	JSON bool `help:"Print JSON, in the form that replace reads."`
}

func (c *permissionsListCommand) Run(ctx context.Context, s *session.Session) error {
	_, current, err := currentPermissions(ctx, s)
	if err != nil {
		return err
	}
	return printList(s, c.JSON, current, ui.Same, list[api.Permission]{
		none:   "Nobody has a permission.",
		header: []string{"KIND", "NAME", "PERMISSION"},
		row: func(p api.Permission) []string {
			if p.Inherited {
				p.Level += " (inherited)"
			}
			return []string{p.Kind(), p.Name(), p.Level}
		},
	})
}

func currentPermissions(ctx context.Context, s *session.Session) (*api.Client, []api.Permission, error) {
	client, err := connectToWorkspace(ctx, s)
	if err != nil {
		return nil, nil, err
	}
	current, err := client.Permissions(ctx)
	return client, current, err
}

type granteeFlags struct {
	User             []string `sep:"none" placeholder:"NAME" help:"A user. Each of these flags may be repeated."`
	Group            []string `sep:"none" placeholder:"NAME" help:"A group."`
	ServicePrincipal []string `sep:"none" placeholder:"PRINCIPAL" help:"A service principal, by application ID, ID or name."`
	consent
}

// Validate is how kong checks the flags, before any request.
func (f granteeFlags) Validate() error {
	if len(f.User)+len(f.Group)+len(f.ServicePrincipal) == 0 {
		return fault.Settings.Errorf("name someone with --user, --group or --service-principal")
	}
	return nil
}

func (f granteeFlags) grantees(ctx context.Context, client *api.Client, current []api.Permission) (all []api.Grantee, err error) {
	for _, user := range f.User {
		all = append(all, api.Grantee{User: user})
	}
	for _, group := range f.Group {
		all = append(all, api.Grantee{Group: group})
	}
	for _, given := range f.ServicePrincipal {
		grantee := api.Grantee{ServicePrincipal: given}
		if !govern.Has(current, grantee) {
			principal, err := client.Principal(ctx, given)
			if err != nil {
				return nil, err
			}
			grantee.ServicePrincipal = principal.ApplicationID
		}
		all = append(all, grantee)
	}
	return all, nil
}

type permissionsGrantCommand struct{ granteeFlags }

func (*permissionsGrantCommand) Examples() string {
	return "dbx-credential admin permissions grant --group data-engineers --service-principal etl"
}

func (c *permissionsGrantCommand) Run(ctx context.Context, s *session.Session) error {
	client, current, err := currentPermissions(ctx, s)
	if err != nil {
		return err
	}
	grantees, err := c.grantees(ctx, client, current)
	if err != nil {
		return err
	}
	var added []api.Permission
	var p govern.Plan
	for _, grantee := range grantees {
		if govern.Has(current, grantee) {
			s.Sayf("The %s may already use tokens.", grantee)
		} else if !govern.Has(added, grantee) {
			added = append(added, api.Permission{Grantee: grantee, Level: api.CanUse})
			p.Add("Let the " + grantee.String() + " use tokens.")
		}
	}
	if allowed, err := c.allows(ctx, s, p); !allowed || len(added) == 0 {
		return err
	}
	if err := client.AddPermissions(ctx, added); err != nil {
		return err
	}
	for _, permission := range added {
		s.Sayf("The %s may now use tokens.", permission.Grantee)
	}
	return nil
}

type permissionsRevokeCommand struct{ granteeFlags }

func (*permissionsRevokeCommand) Examples() string {
	return "# See whose tokens it would delete\ndbx-credential admin permissions revoke --group users --dry-run"
}

func (c *permissionsRevokeCommand) Run(ctx context.Context, s *session.Session) error {
	client, current, err := currentPermissions(ctx, s)
	if err != nil {
		return err
	}
	grantees, err := c.grantees(ctx, client, current)
	if err != nil {
		return err
	}
	change, err := govern.Revoking(current, grantees)
	if err != nil {
		return err
	}
	return change.Run(ctx, c.person(s), client)
}

type permissionsReplaceCommand struct {
	File string `required:"" placeholder:"FILE" help:"JSON as list --json prints it, or the API's access_control_list; - for stdin."`
	consent
}

func (*permissionsReplaceCommand) Examples() string {
	return "dbx-credential admin permissions list --json >permissions.json\ndbx-credential admin permissions replace --file permissions.json --dry-run"
}

func (c *permissionsReplaceCommand) Run(ctx context.Context, s *session.Session) error {
	text, err := readJSON(ctx, s, c.File)
	if err != nil {
		return err
	}
	wanted, err := govern.ParseList(text, c.File)
	if err != nil {
		return err
	}
	client, current, err := currentPermissions(ctx, s)
	if err != nil {
		return err
	}
	return govern.Replacing(current, wanted).Run(ctx, c.person(s), client)
}
