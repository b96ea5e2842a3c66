package govern

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
)

// Loss is a user or a service principal whom a change leaves with no permission.
type Loss struct {
	Who    api.Grantee
	Tokens int
	// Unknown marks a user, principal or group that the directory does not list, so that nothing can
	// be said of its tokens or members.
	Unknown bool
}

// Losses follows groups, and groups within them, to say whose tokens the change deletes.
func (c Change) Losses(ctx context.Context, client *api.Client) ([]Loss, error) {
	if len(c.Removed()) == 0 {
		return nil, nil
	}
	people, err := loadDirectory(ctx, client)
	if err != nil {
		return nil, err
	}
	had, err := people.expand(ctx, c.Removed())
	if err != nil {
		return nil, err
	}
	inherited := slices.DeleteFunc(slices.Clone(c.before), func(p api.Permission) bool { return !p.Inherited })
	keep, err := people.expand(ctx, append(inherited, c.after...))
	if err != nil {
		return nil, err
	}
	tokens := map[string]int{}
	err = client.EachToken(ctx, "", "", func(token api.TokenInfo) { tokens[strconv.FormatInt(cmp.Or(token.OwnerID, token.CreatorID), 10)]++ })
	var losses []Loss
	for id := range had {
		if who := people.byID[id]; !keep[id] && (who.Group == "" || people.closed[id]) {
			losses = append(losses, Loss{Who: who, Tokens: tokens[id], Unknown: people.closed[id]})
		}
	}
	listed := slices.Collect(maps.Values(people.byID))
	for _, removed := range c.Removed() {
		if !slices.ContainsFunc(listed, removed.Is) && !removed.Is(api.Grantee{Group: "users"}) {
			losses = append(losses, Loss{Who: removed.Grantee, Unknown: true})
		}
	}
	slices.SortFunc(losses, func(a, b Loss) int { return cmp.Or(b.Tokens-a.Tokens, strings.Compare(a.Who.String(), b.Who.String())) })
	return losses, err
}

// directory is the workspace's users, principals and groups. Members are fetched as they are needed.
type directory struct {
	client  *api.Client
	byID    map[string]api.Grantee
	members map[string][]api.Reference
	// closed marks the groups whose members the workspace does not tell.
	closed map[string]bool
}

func loadDirectory(ctx context.Context, client *api.Client) (*directory, error) {
	d := &directory{client: client, byID: map[string]api.Grantee{}, members: map[string][]api.Reference{}, closed: map[string]bool{}}
	for _, list := range []func(context.Context) ([]api.Resource, error){client.Users, client.Principals, client.Groups} {
		resources, err := list(ctx)
		if err != nil {
			return nil, err
		}
		for _, r := range resources {
			d.byID[string(r.ID)] = cmp.Or(api.Grantee{User: r.UserName}, api.Grantee{ServicePrincipal: r.ApplicationID}, api.Grantee{Group: r.DisplayName})
		}
	}
	return d, nil
}

// expand returns the IDs of all who have one of permissions, directly or through groups.
func (d *directory) expand(ctx context.Context, permissions []api.Permission) (map[string]bool, error) {
	named := map[string]bool{}
	for _, permission := range permissions {
		named[strings.ToLower(permission.String())] = true
	}
	everyone := named["group users"] // That group holds the whole workspace, listed or not.
	var pending []string
	for id, who := range d.byID {
		if named[strings.ToLower(who.String())] || everyone && who.Group == "" {
			pending = append(pending, id)
		}
	}
	reached := map[string]bool{}
	for ; len(pending) > 0; pending = pending[1:] {
		id := pending[0]
		if reached[id] {
			continue
		}
		reached[id] = true
		members, err := d.membersOf(ctx, id)
		if err != nil {
			return nil, err
		}
		for _, member := range members {
			if _, listed := d.byID[member.Value]; !listed {
				d.byID[member.Value] = unlisted(member)
			}
			pending = append(pending, member.Value)
		}
	}
	return reached, nil
}

func (d *directory) membersOf(ctx context.Context, id string) (members []api.Reference, err error) {
	members, known := d.members[id]
	if !known && d.byID[id].Group != "" {
		members, err = d.client.Members(ctx, id)
		d.members[id] = members
		if cause := web.CauseOf(err); cause == web.NotFound || cause == web.NoRoute || cause == web.Unknown {
			d.closed[id], err = true, nil
		}
	}
	return members, err
}

// unlisted describes a member that is not attached to the workspace. One that does not say what it is
// may be a group.
func unlisted(member api.Reference) api.Grantee {
	switch name := cmp.Or(member.Display, "with ID "+member.Value); {
	case strings.Contains(member.Ref, "Users/"):
		return api.Grantee{User: name}
	case strings.Contains(member.Ref, "ServicePrincipals/"):
		return api.Grantee{ServicePrincipal: name}
	default:
		return api.Grantee{Group: name}
	}
}
