package api

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/jsontext"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
)

const workspaceSCIM = "/api/2.0/preview/scim/v2/"

// Resource is a user, a group or a service principal, with the fields of its kind.
type Resource struct {
	ID            web.Text    `json:"id,omitempty"`
	DisplayName   string      `json:"displayName,omitempty"`
	UserName      string      `json:"userName,omitempty"`
	ApplicationID string      `json:"applicationId,omitempty"`
	Active        bool        `json:"active"`
	Entitlements  []Reference `json:"entitlements,omitempty"`
}

// Reference is an element of a SCIM list: an entitlement's name, or a member's ID.
type Reference struct {
	Value string `json:"value"`
	// Ref is a member's address, such as Groups/12.
	Ref     string `json:"$ref,omitempty"`
	Display string `json:"display,omitempty"`
}

func references(values []string) (list []Reference) {
	for _, value := range values {
		list = append(list, Reference{Value: value})
	}
	return list
}

func (c *Client) search(ctx context.Context, path string, query url.Values) ([]Resource, error) {
	query.Set("startIndex", "1")
	query.Set("count", "1000")
	return all[Resource](ctx, c, path, query, "Resources")
}

func equals(attribute, value string) url.Values {
	return url.Values{"filter": {attribute + " eq " + jsontext.Quote(value)}}
}

// Users lists the workspace's users, with their IDs and names alone.
func (c *Client) Users(ctx context.Context) ([]Resource, error) {
	return c.search(ctx, workspaceSCIM+"Users", url.Values{"attributes": {"id,userName"}})
}

// Groups lists the workspace's groups, without their members.
func (c *Client) Groups(ctx context.Context) ([]Resource, error) {
	return c.search(ctx, workspaceSCIM+"Groups", url.Values{"attributes": {"id,displayName"}})
}

// Members returns a group's direct members, however many there are.
func (c *Client) Members(ctx context.Context, groupID string) ([]Reference, error) {
	return all[Reference](ctx, c, workspaceSCIM+"Groups/"+url.PathEscape(groupID), url.Values{}, "members")
}

func (c *Client) principalsPath(ctx context.Context) (string, error) {
	if atAccount, err := c.AtAccount(ctx); err != nil || atAccount {
		return "/api/2.0/accounts/{account_id}/scim/v2/ServicePrincipals", err
	}
	return workspaceSCIM + "ServicePrincipals", nil
}

// Principals lists the service principals of the workspace or the account.
func (c *Client) Principals(ctx context.Context) ([]Resource, error) {
	path, err := c.principalsPath(ctx)
	if err != nil {
		return nil, err
	}
	return c.search(ctx, path, url.Values{})
}

// PrincipalsNamed lists those with a display name, which need not be unique.
func (c *Client) PrincipalsNamed(ctx context.Context, name string) ([]Resource, error) {
	return c.principalsWith(ctx, "displayName", name)
}

func (c *Client) principalsWith(ctx context.Context, attribute, value string) ([]Resource, error) {
	path, err := c.principalsPath(ctx)
	if err != nil {
		return nil, err
	}
	found, err := c.search(ctx, path, equals(attribute, value))
	// A server that ignores the filter must not make us act on a stranger.
	return slices.DeleteFunc(found, func(r Resource) bool {
		return !strings.EqualFold(r.DisplayName, value) && !strings.EqualFold(r.ApplicationID, value)
	}), err
}

// Principal finds the one service principal with this ID, application ID or display name.
func (c *Client) Principal(ctx context.Context, given string) (Resource, error) {
	if given != "" && strings.Trim(given, "0123456789") == "" {
		path, err := c.principalsPath(ctx)
		if err != nil {
			return Resource{}, err
		}
		if found, err := get[Resource](ctx, c, path+"/"+given); !IsNotFound(err) {
			return found, err
		}
	}
	for _, attribute := range []string{"applicationId", "displayName"} {
		switch found, err := c.principalsWith(ctx, attribute, given); {
		case err != nil:
			return Resource{}, err
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1:
			return Resource{}, fault.WithHint(fault.Settings.Errorf("%d service principals are named %q", len(found), given),
				"give the ID of one, from: dbx-credential admin principal list")
		}
	}
	return Resource{}, fault.WithHint(fault.Settings.Errorf("there is no service principal %q here", given),
		"see: dbx-credential admin principal list")
}

// CreatePrincipal makes a service principal. applicationID is "" unless it is an Entra application.
func (c *Client) CreatePrincipal(ctx context.Context, name, applicationID string, entitlements []string) (Resource, error) {
	path, err := c.principalsPath(ctx)
	if err != nil {
		return Resource{}, err
	}
	return create[Resource](ctx, c, path, struct {
		Schemas []string `json:"schemas"`
		Resource
	}{
		[]string{"urn:ietf:params:scim:schemas:core:2.0:ServicePrincipal"},
		Resource{DisplayName: name, ApplicationID: applicationID, Active: true, Entitlements: references(entitlements)},
	}, "admin principal list")
}

// Entitle adds entitlements to a service principal of the workspace.
func (c *Client) Entitle(ctx context.Context, principal Resource, entitlements []string) error {
	type operation struct {
		Op    string      `json:"op"`
		Path  string      `json:"path"`
		Value []Reference `json:"value"`
	}
	return change(ctx, c, http.MethodPatch, workspaceSCIM+"ServicePrincipals/"+principal.segment(), struct {
		Schemas    []string    `json:"schemas"`
		Operations []operation `json:"Operations"`
	}{[]string{"urn:ietf:params:scim:api:messages:2.0:PatchOp"}, []operation{{"add", "entitlements", references(entitlements)}}})
}

// Assign puts a principal of the account in a workspace, as USER or ADMIN.
func (c *Client) Assign(ctx context.Context, principal Resource, workspaceID, role string) error {
	path := "/api/2.0/accounts/{account_id}/workspaces/" + url.PathEscape(workspaceID) + "/permissionassignments/principals/" + principal.segment()
	return change(ctx, c, http.MethodPut, path, struct {
		Permissions []string `json:"permissions"`
	}{[]string{role}})
}

func (r Resource) segment() string { return url.PathEscape(string(r.ID)) }

// Label names a service principal, within a sentence.
func (r Resource) Label() string {
	return fmt.Sprintf("service principal %q (%s)", r.DisplayName, r.ApplicationID)
}
