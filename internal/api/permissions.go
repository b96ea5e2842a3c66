package api

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"
)

const tokenPermissions = "/api/2.0/permissions/authorization/tokens"

// The levels of permission on tokens.
const (
	CanUse    = "CAN_USE"
	CanManage = "CAN_MANAGE"
)

// Grantee is a user, a group or a service principal. One field is set.
type Grantee struct {
	User             string `json:"user_name,omitempty"`
	Group            string `json:"group_name,omitempty"`
	ServicePrincipal string `json:"service_principal_name,omitempty"`
}

// Kind says which of the three it is.
func (g Grantee) Kind() string {
	switch {
	case g.User != "":
		return "user"
	case g.Group != "":
		return "group"
	}
	return "service principal"
}

// Name returns the user's or the group's name, or the principal's application ID.
func (g Grantee) Name() string { return cmp.Or(g.User, g.Group, g.ServicePrincipal) }

func (g Grantee) String() string { return g.Kind() + " " + g.Name() }

// Is ignores case, as the service does.
func (g Grantee) Is(other Grantee) bool { return strings.EqualFold(g.String(), other.String()) }

// Permission is one grantee's right to use or manage tokens.
type Permission struct {
	Grantee
	Level string `json:"permission_level"`
	// Inherited marks one that no change to the list can take away.
	Inherited bool `json:"inherited,omitempty"`
}

// reportedEntry is a grantee with its permissions, as the API reports it.
type reportedEntry struct {
	Grantee
	All []Permission `json:"all_permissions"`
}

type accessControl[Entry any] struct {
	List []Entry `json:"access_control_list"`
}

// Permissions lists who may use tokens, sorted.
func (c *Client) Permissions(ctx context.Context) (permissions []Permission, err error) {
	reply, err := get[accessControl[reportedEntry]](ctx, c, tokenPermissions)
	for _, entry := range reply.List {
		for _, permission := range entry.All {
			permission.Grantee = entry.Grantee
			permissions = append(permissions, permission)
		}
	}
	slices.SortStableFunc(permissions, func(a, b Permission) int {
		return cmp.Or(strings.Compare(a.String(), b.String()), strings.Compare(a.Level, b.Level))
	})
	return permissions, err
}

// AddPermissions takes nothing away.
func (c *Client) AddPermissions(ctx context.Context, added []Permission) error {
	return change(ctx, c, http.MethodPatch, tokenPermissions, accessControl[Permission]{added})
}

// ReplacePermissions deletes for good the tokens of everyone whom it leaves without a permission.
func (c *Client) ReplacePermissions(ctx context.Context, all []Permission) error {
	return change(ctx, c, http.MethodPut, tokenPermissions, accessControl[Permission]{all})
}
