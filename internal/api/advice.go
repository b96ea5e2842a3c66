package api

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/ci"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// explain adds the next step that a refusal's cause supports, if there is one.
func (c *Client) explain(call Call, err error) error {
	if step := c.advice(call, web.CauseOf(err)); step != "" {
		return fault.WithFix(err, "%s", step)
	}
	return err
}

func (c *Client) advice(call Call, cause web.Cause) string {
	isPAT := authtype.Named(c.token.Method).SendsSecret()
	aboutTokens := strings.Contains(call.Path, "token")
	switch {
	case cause == web.DeadToken && isPAT:
		return c.describePAT() + " was refused: it may be expired, revoked, unused for 90 days, cut short or for another host" + c.replacePAT(cause)
	case cause.EndsPAT() && isPAT:
		return c.describePAT() + " cannot be used, as an admin has turned such tokens off for its owner" +
			c.replacePAT(cause)
	case cause == web.DeadToken:
		return "a new " + authtype.Label(c.token.Method) +
			" token was refused too; check that this identity belongs to " +
			c.describeHost()
	case cause == web.NotMember:
		return "this identity is not in the workspace at " + c.describeHost() + "; an admin can add it"
	case cause == web.NoEntitlement:
		return "the credential is valid, but lacks that entitlement; an admin can grant it, which may take ten minutes to work"
	case cause == web.MissingScope && isPAT:
		return c.describePAT() + " lacks that scope; Databricks may have narrowed it to the scopes that it has used\n" +
			"add the scope in Settings > Developer > Access tokens, or use another token"
	case cause == web.MissingScope && c.Settings.AddedScopes() != "":
		return "add that scope to " + c.Settings.Lookup(resolve.Scopes).Source
	case cause == web.MissingScope:
		return "add that scope to scopes in " + cmp.Or(c.Settings.Lookup(resolve.Scopes).Source,
			"the profile") + "; a browser login must then be made again"
	case cause == web.NotAccountAdmin:
		return "this identity is not an account admin; use the profile of one"
	case cause == web.NotAdmin:
		return "this identity is not a workspace admin; use the profile of one"
	case cause == web.NotPremium:
		return "this needs the Premium plan or above, which the workspace does not have"
	case cause == web.NoOnBehalf:
		return "on Azure a service principal makes its own tokens; with its profile, run: dbx-credential pat create"
	case cause == web.NoTokensYet:
		return "a workspace has no token permissions until its first token exists; create one with: dbx-credential pat create"
	case cause == web.TokensDisabled:
		return "tokens are turned off in this workspace, so use a browser login or a service principal instead\n" +
			"an admin can run: dbx-credential admin policy set --enable"
	case cause == web.NoTokenPermission:
		return "the token's owner may not use tokens; an admin can run: dbx-credential admin permissions grant"
	case cause == web.LifetimeTooLong && aboutTokens:
		return "the lifetime is over the workspace's policy; pass a shorter --lifetime (admins see it with: dbx-credential admin policy show)"
	case cause == web.TokenQuota && aboutTokens:
		return "a user may have 600 tokens in a workspace; revoke some with: dbx-credential pat revoke ID"
	}
	return ""
}

func (c *Client) describePAT() string {
	switch setting := c.Settings.Lookup(resolve.Token); setting.Layer {
	case resolve.FromFlag:
		return "the token given"
	case resolve.FromEnvironment, resolve.FromProfile:
		return "the token in " + setting.Source
	}
	return fmt.Sprintf("the token that is stored for profile %q", c.Settings.Profile)
}

// replacePAT returns the lines that follow the refusal of a token, unless that was only being tried.
func (c *Client) replacePAT(cause web.Cause) string {
	switch setting := c.Settings.Lookup(resolve.Token); {
	case setting.Layer == resolve.FromFlag:
		if cause == web.DeadToken {
			return "\ncopy it again, or create another in Settings > Developer > Access tokens"
		}
		return "\nuse a browser login instead"
	case setting.Layer != resolve.FromEnvironment && !ci.IsKnownRunner(os.Getenv):
		return "\n" + ReplacePATAdvice(c.Settings.Profile, cause)
	case ci.IsJob(os.Getenv):
		return "\nremove that token; " + ci.Advice
	default:
		return "\nunset " + setting.Source + ", and run: dbx-credential login --host " +
			printable.ShellWord(c.token.Host)
	}
}

// ReplacePATAdvice is the next step for a profile whose token has got a refusal.
func ReplacePATAdvice(profile string, cause web.Cause) string {
	name := printable.ShellWord(profile)
	advice := "to use a browser login instead, run: dbx-credential pat replace " + name
	if cause != web.DeadToken {
		return advice
	}
	return advice + "\nto store a new token, run: dbx-credential login --profile " + name + " --with-token"
}

func (c *Client) describeHost() string {
	if host := c.Settings.Lookup(resolve.Host); host.Layer > resolve.FromFlag {
		return c.token.Host + " (" + host.Source + ")"
	}
	return c.token.Host
}

// IsNotFound reports whether err says that the thing asked for does not exist.
func IsNotFound(err error) bool { return web.CauseOf(err) == web.NotFound }
