// Package govern changes who may use tokens in a workspace. Taking a permission away deletes tokens
// for good, so a change is worked out and shown before it is made.
package govern

import (
	"context"
	"errors"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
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
			return Change{}, fault.Settings.Errorf("%s has no permission of its own to revoke, though it may have one through a group\nsee: dbx-credential admin permissions list", grantee)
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
