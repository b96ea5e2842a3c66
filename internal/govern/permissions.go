package govern

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// Admins is the group that always keeps its permission.
func Admins() api.Grantee { return api.Grantee{Group: "admins"} }

// Change replaces the list of permissions.
type Change struct {
	before, after []api.Permission
}

// Replacing returns the change from current to wanted. It keeps admins, and whatever is inherited.
func Replacing(current, wanted []api.Permission) Change {
	after := []api.Permission{{Grantee: Admins(), Level: api.CanManage}}
	for _, permission := range wanted {
		if !permission.Inherited && !Has(after, permission.Grantee) {
			after = append(after, permission)
		}
	}
	return Change{before: current, after: after}
}

// Revoking returns the change that takes the permissions of grantees away.
func Revoking(current []api.Permission, grantees []api.Grantee) (Change, error) {
	wanted := direct(current)
	for _, grantee := range grantees {
		switch {
		case grantee.Is(Admins()):
			return Change{}, fault.Settings.Errorf("the group admins always keeps its permission; take people out of the group instead")
		case !Has(direct(current), grantee):
			return Change{}, fault.WithFix(fault.Settings.Errorf("%s has no permission of its own to revoke, though it may have one through a group", grantee),
				"see: dbx-credential admin permissions list")
		}
		wanted = slices.DeleteFunc(wanted, func(p api.Permission) bool { return p.Is(grantee) })
	}
	return Replacing(current, wanted), nil
}

// Has reports whether grantee is in the list.
func Has(permissions []api.Permission, grantee api.Grantee) bool {
	return slices.ContainsFunc(permissions, func(p api.Permission) bool { return p.Is(grantee) })
}

func direct(permissions []api.Permission) []api.Permission {
	return slices.DeleteFunc(slices.Clone(permissions), func(p api.Permission) bool { return p.Inherited })
}

func missingFrom(list, of []api.Permission) []api.Permission {
	return slices.DeleteFunc(direct(of), func(p api.Permission) bool { return Has(list, p.Grantee) })
}

// Added lists the permissions that are new.
func (c Change) Added() []api.Permission { return missingFrom(c.before, c.after) }

// Removed lists the permissions that go.
func (c Change) Removed() []api.Permission { return missingFrom(c.after, c.before) }

// Apply makes the change, unless the list is no longer the one that it was worked out from. The API
// has no condition of its own for that, so a moment remains between the check and the change.
func (c Change) Apply(ctx context.Context, client *api.Client) error {
	now, err := client.Permissions(ctx)
	if err != nil {
		return err
	}
	if !slices.Equal(now, c.before) {
		return errors.New("someone changed the permissions meanwhile, so nothing was done; run the command again")
	}
	return client.ReplacePermissions(ctx, c.after)
}

// Run shows the change with its losses, and makes it if the person agrees.
func (c Change) Run(ctx context.Context, person Person, client *api.Client) error {
	if len(c.Added())+len(c.Removed()) == 0 {
		person.Say("The permissions are already as asked.")
		return nil
	}
	losses, err := c.Losses(ctx, client)
	if err != nil {
		return fmt.Errorf("nothing was changed, as it is not clear who would lose access: %w", err)
	}
	p := Plan{Destroys: true, Lines: []string{"Change who may use tokens at " + client.Host() + " (admins keep their permission):"}}
	for _, permission := range c.Added() {
		p.Add("  add " + permission.String())
	}
	for _, permission := range c.Removed() {
		p.Add("  remove " + permission.String())
	}
	if len(losses) == 0 {
		p.Add("Nobody loses access.")
	} else {
		p.Add("These lose access, and their tokens are deleted for good:")
	}
	for _, loss := range losses {
		extent := ui.Count(loss.Tokens, "token")
		if loss.Unknown {
			extent = "not in the workspace's directory, so the loss is unknown"
		}
		p.Add("  " + loss.Who.String() + " (" + extent + ")")
	}
	if allowed, err := person.Allows(ctx, p); !allowed {
		return err
	}
	if err := c.Apply(ctx, client); err != nil {
		return err
	}
	person.Say("The permissions are changed.")
	return nil
}
