package web

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

// Cause is why a server refused. Whether to renew or retry, what a reply proves, the exit code and
// the advice all follow from it. No other file reads a reply's words.
type Cause int

// The causes. None is that of an error which is no refusal.
const (
	None Cause = iota
	Unknown

	ProxyPassword
	ProxyRefused
	PrivateLink
	AddressBlocked
	Redirected
	Intercepted
	Throttled
	Outage

	DeadToken
	DeadGrant
	BadClient
	ScopeNotAssigned
	NotMember

	NoEntitlement
	MissingScope
	NotAccountAdmin
	NotAdmin

	NoWorkspaceID
	NotPremium
	NoOnBehalf
	NoTokensYet
	TokensDisabled
	NoTokenPermission
	LifetimeTooLong
	TokenQuota
	NotFound
	NoRoute
)

// rule recognises a cause by one of its statuses, and one of its phrases in the code or the message.
// An empty list matches anything.
type rule struct {
	cause    Cause
	statuses []int
	phrases  []string
}

// rules is in order: the first that matches decides.
func rules() []rule {
	forbidden := []int{http.StatusForbidden}
	return []rule{
		{ProxyPassword, []int{http.StatusProxyAuthRequired}, nil},
		{Throttled, []int{http.StatusTooManyRequests}, nil},
		{Throttled, nil, []string{"request_limit_exceeded"}},
		{Outage, []int{500, 502, 503, 504, 520, 521, 522, 523, 524, 529, 599}, nil},
		{AddressBlocked, nil, []string{"ip acl", "ip access list", "is not allowed access"}},
		{
			PrivateLink,
			nil,
			[]string{"private-link-validation-error", "private_link_validation_error", "unauthorized network access"},
		},
		{NoWorkspaceID, nil, []string{"unable to load oauth config"}},
		{
			DeadGrant,
			[]int{http.StatusBadRequest, http.StatusUnauthorized},
			[]string{"invalid_grant", "refresh token is invalid"},
		},
		{BadClient, nil, []string{"invalid_client", "unauthorized_client"}},
		{ScopeNotAssigned, nil, []string{"not assigned to the client", "invalid_scope"}},
		{MissingScope, forbidden, []string{"required scopes"}},
		{NoEntitlement, forbidden, []string{"entitlement"}},
		{NotAccountAdmin, forbidden, []string{"account admin"}},
		{NotAdmin, forbidden, []string{"only admins", "not an admin", "only accessible by admins", "workspace admin"}},
		{NotMember, nil, []string{"user not authorized", "not a member of"}},
		{
			DeadToken,
			[]int{400, 403},
			[]string{
				"invalid access token",
				"invalid token",
				"token is expired",
				"token expired",
				"invalid authorization",
			},
		},
		{DeadToken, []int{http.StatusUnauthorized}, nil},
		{NotPremium, nil, []string{"premium", "pricing tier"}},
		{NoOnBehalf, nil, []string{"on-behalf-of token creation"}},
		{NoTokensYet, nil, []string{"tokens tokens does not exist"}},
		{TokensDisabled, nil, []string{"tokens are disabled", "tokens are not enabled", "tokens is disabled"}},
		{NoTokenPermission, nil, []string{"permission to use tokens"}},
		{LifetimeTooLong, nil, []string{"token lifetime", "maximum lifetime", "max lifetime"}},
		{TokenQuota, nil, []string{"quota_exceeded"}},
		{NoRoute, nil, []string{"endpoint_not_found"}},
		{NotFound, nil, []string{"resource_does_not_exist"}},
	}
}

func classify(status int, said complaint) Cause {
	words := strings.ToLower(said.code + " " + said.message + " " + said.title)
	recognised := Unknown
	for _, r := range rules() {
		if (r.statuses == nil || slices.Contains(r.statuses, status)) &&
			(r.phrases == nil ||
				slices.ContainsFunc(r.phrases, func(phrase string) bool { return strings.Contains(words, phrase) })) {
			recognised = r.cause
			break
		}
	}
	switch isBarePage := said.isPage && said.message == ""; {
	case status < http.StatusMultipleChoices:
		return Intercepted
	case recognised != Unknown:
		return recognised
	case status < http.StatusBadRequest:
		return Redirected
	case status == http.StatusNotFound && said.isJSON && said.message != "":
		return NotFound
	case status == http.StatusNotFound, status == http.StatusNotImplemented:
		return NoRoute // A gateway's 404 says nothing of the thing asked for.
	case status >= http.StatusInternalServerError:
		return Outage
	case isBarePage:
		return Intercepted
	}
	return Unknown
}

// CauseOf returns the cause of the refusal in err, or None.
func CauseOf(err error) Cause {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return refusal.Cause
	}
	return None
}

// Passes reports whether the same request may succeed in a moment.
func (c Cause) Passes() bool { return c == Throttled || c == Outage }

// InTransit reports whether the request never got as far as its credential, of which the reply
// therefore says nothing.
func (c Cause) InTransit() bool { return c >= ProxyPassword && c <= Outage }

// ProvesToken reports whether the server gives this refusal only to a caller whom it has recognised.
func (c Cause) ProvesToken() bool { return c >= NoEntitlement && c <= NotAdmin }

// EndsPAT reports whether a personal access token that gets this refusal is of no use any more.
func (c Cause) EndsPAT() bool { return c == DeadToken || c == TokensDisabled || c == NoTokenPermission }

func (c Cause) kind() fault.Kind {
	switch {
	case c == NoWorkspaceID:
		return fault.Settings
	case c.InTransit() && c != AddressBlocked:
		return fault.Unreachable
	}
	return fault.Failed
}

// advice is the next step where that is the same for every caller. Callers add their own to the others.
func (c Cause) advice() string {
	switch c {
	case PrivateLink:
		return "the workspace accepts requests only over Private Link; connect to its private network or VPN"
	case AddressBlocked:
		return "connect to the VPN, or ask an admin to put this address on the IP access list"
	case Redirected:
		return "a credential never follows a redirect; check the host, and whether this network needs a sign-in or a VPN"
	case Intercepted:
		return "a proxy, a captive portal or Private Link may be in the way; check the host and the VPN"
	case NoWorkspaceID:
		return "this host serves many workspaces and needs a workspace ID; set workspace_id in the profile, or DATABRICKS_WORKSPACE_ID"
	default:
		return ""
	}
}
