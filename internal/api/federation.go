package api

import (
	"context"
	"net/url"

	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// FederationPolicy lets a workload trade its own ID token for a Databricks token.
type FederationPolicy struct {
	ID          string   `json:"policy_id,omitempty"`
	Description string   `json:"description,omitempty"`
	Rule        OIDCRule `json:"oidc_policy"`
}

// OIDCRule is what an ID token must say. A principal's policy needs a subject, and the account's has none.
type OIDCRule struct {
	Issuer       string   `json:"issuer"`
	Subject      string   `json:"subject,omitempty"`
	Audiences    []string `json:"audiences,omitempty"`
	SubjectClaim string   `json:"subject_claim,omitempty"`
}

// Federation is the policies of one service principal or, with no Owner, of the account.
type Federation struct {
	*Client
	Owner     Resource
	AccountID string
}

// Federation finds the owner, which is "" for the account, among the account's principals.
func (c *Client) Federation(ctx context.Context, owner string) (f Federation, err error) {
	if err := c.NeedAccount(ctx); err != nil {
		return f, err
	}
	atAccount := *c
	f.Client = &atAccount
	if f.Settings, err = c.Settings.With(resolve.WorkspaceID, ""); err == nil {
		f.AccountID, err = c.accountID(ctx)
	}
	if err == nil && owner != "" {
		f.Owner, err = f.Principal(ctx, owner)
	}
	return f, err
}

func (f Federation) path() string {
	if f.Owner.ID == "" {
		return "/api/2.0/accounts/{account_id}/federationPolicies"
	}
	return "/api/2.0/accounts/{account_id}/servicePrincipals/" + f.Owner.segment() + "/federationPolicies"
}

// Whose names the owner, for a person.
func (f Federation) Whose() string {
	if f.Owner.ID == "" {
		return "the whole account"
	}
	return f.Owner.Label()
}

// ListCommand shows these policies.
func (f Federation) ListCommand() string {
	if f.Owner.ID == "" {
		return "admin federation list"
	}
	return "admin federation list --principal " + f.Owner.segment()
}

// List returns them all.
func (f Federation) List(ctx context.Context) ([]FederationPolicy, error) {
	return all[FederationPolicy](ctx, f.Client, f.path(), url.Values{}, "policies")
}

// Create adds one.
func (f Federation) Create(ctx context.Context, policy FederationPolicy) (FederationPolicy, error) {
	return create[FederationPolicy](ctx, f.Client, f.path(), policy, f.ListCommand())
}

// Delete removes one.
func (f Federation) Delete(ctx context.Context, id string) error {
	return f.remove(ctx, f.path()+"/"+url.PathEscape(id))
}
