package rest

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/fault"
	"github.com/dbx-credential/dbx-credential/internal/web"
)

// Explain adds the cause and the next step to a refusal of a call to path, where it knows them.
func Explain(path string, err error) error {
	refusal, ok := errors.AsType[*web.StatusError](err)
	if !ok {
		return err
	}
	if cause := causeOf(path, refusal); cause != "" {
		return fault.Failed.Errorf("%w\n%s", refusal, cause)
	}
	return err
}

func causeOf(path string, refusal *web.StatusError) string {
	message := strings.ToLower(refusal.Message)
	says := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(message, word) })
	}
	aboutTokens := strings.Contains(path, "token")
	switch {
	case refusal.Code == "QUOTA_EXCEEDED" && aboutTokens:
		return "a user may have 600 tokens in a workspace; revoke some with: dbx-credential pat revoke ID"
	case refusal.Status >= http.StatusInternalServerError || refusal.Status == http.StatusTooManyRequests:
		return ""
	case says("premium", "pricing tier"):
		return "this needs the Premium plan or above, which the workspace does not have"
	case says("token") && says("disabled", "not enabled"):
		return "tokens are turned off in this workspace; an admin can run: dbx-credential admin policy set --enable"
	case aboutTokens && says("lifetime") && says("max", "exceed"):
		return "the lifetime is over the workspace's policy; pass a shorter --lifetime (admins see it with: dbx-credential admin policy show)"
	case says("permission to use tokens"):
		return "this identity may not use tokens; an admin can run: dbx-credential admin permissions grant"
	case says("scope") && refusal.Status == http.StatusForbidden:
		return "the token's scopes do not cover this call; log in again with wider --scopes"
	case IsBadCredential(refusal):
		return "the credential was refused: it may be cut short, expired, revoked or for another host"
	case refusal.Status == http.StatusForbidden && strings.Contains(path, "/accounts/{account_id}/"):
		return "this identity is not an account admin; use the profile of one"
	case refusal.Status == http.StatusForbidden && needsAdmin(path):
		return "this identity is not a workspace admin; use the profile of one"
	}
	return ""
}

func needsAdmin(path string) bool {
	return slices.ContainsFunc([]string{"/token-management/", "/workspace-conf", "/permissions/", "ervicePrincipals"},
		func(part string) bool { return strings.Contains(path, part) })
}

// IsBadCredential reports whether err says that the token itself is no good. Databricks answers
// that with 401 or with 403.
func IsBadCredential(err error) bool {
	refusal, ok := errors.AsType[*web.StatusError](err)
	message := ""
	if ok {
		message = strings.ToLower(refusal.Message)
	}
	return ok && (refusal.Status == http.StatusUnauthorized ||
		strings.Contains(message, "invalid access token") || strings.Contains(message, "invalid token") || strings.Contains(message, "token is expired"))
}

// IsNotFound reports whether err says that the thing asked for does not exist. A gateway's bare 404,
// or one about the endpoint, says nothing of the thing.
func IsNotFound(err error) bool {
	refusal, ok := errors.AsType[*web.StatusError](err)
	return ok && (refusal.Code == "RESOURCE_DOES_NOT_EXIST" ||
		refusal.Status == http.StatusNotFound && refusal.Message != "" && refusal.Code != "ENDPOINT_NOT_FOUND")
}

// AtAccount reports whether the identity works at the level of an account. On a unified host, which
// serves both levels, a workspace ID decides.
func (c *Client) AtAccount(ctx context.Context) (bool, error) {
	info, err := c.Credentials.Describe(ctx)
	return info.Account && (!info.Workspace || c.WorkspaceID == ""), err
}

// NeedWorkspace fails if the identity is for an account.
func (c *Client) NeedWorkspace(ctx context.Context) error {
	atAccount, err := c.AtAccount(ctx)
	if err == nil && atAccount {
		err = errWrongLevel("a workspace", "an account console")
	}
	return err
}

// NeedAccount fails if the identity's host is a workspace alone.
func (c *Client) NeedAccount(ctx context.Context) error {
	info, err := c.Credentials.Describe(ctx)
	if err == nil && !info.Account {
		err = errWrongLevel("an account console", "a workspace")
	}
	return err
}

func errWrongLevel(want, got string) error {
	return fault.Settings.Wrap(fmt.Errorf("this command needs %s, but the host is %s\npass --profile with a profile for %[1]s", want, got))
}
