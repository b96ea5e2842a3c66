package main

import (
	"cmp"
	"context"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type loginCommand struct {
	NoBrowser       bool   `xor:"how" help:"Open no browser: visit the URL elsewhere, and paste the address that it ends on."`
	WithToken       bool   `xor:"how" help:"Read a personal access token from stdin or a masked prompt."`
	WithSecret      bool   `xor:"how" help:"Read a client secret from stdin or a masked prompt."`
	ClientID        string `xor:"client" placeholder:"ID" help:"Service principal (with --with-secret), or else a custom OAuth app."`
	Scopes          string `placeholder:"A,B" help:"OAuth scopes. The default is all-apis."`
	Discover        bool   `help:"Pick the workspace in the browser, with no --host."`
	AzureClientID   string `xor:"client" placeholder:"ID" help:"Entra ID application (with --with-secret)."`
	AzureTenantID   string `placeholder:"ID" help:"Entra ID tenant, if the host does not tell."`
	AzureResourceID string `placeholder:"ID" help:"Azure resource ID of the workspace."`
	NoCLI           bool   `name:"no-cli" help:"Do not give the login to the Databricks CLI."`
	Yes             bool   `short:"y" help:"Do not ask before replacing what the profile has."`
}

func (*loginCommand) Examples() string {
	return "dbx-credential login\n# Without knowing the workspace's URL\ndbx-credential login --discover\n" +
		"# Over SSH or in a container\ndbx-credential login --host https://acme.cloud.databricks.com --no-browser\n" +
		"# Move a personal access token into the keyring\ncat token.txt | dbx-credential login --profile dev --with-token\n" +
		"# As a service principal\ndbx-credential login --host https://acme.cloud.databricks.com -p ci --client-id ID --with-secret"
}

func (c *loginCommand) Run(ctx context.Context, s *session.Session) error {
	method, err := c.method(s.AuthType)
	if err != nil {
		return err
	}
	plan := login.Plan{
		Profile: cmp.Or(s.Profile, textfile.Getenv("DATABRICKS_CONFIG_PROFILE")),
		Host:    s.Host, AccountID: s.AccountID, WorkspaceID: s.WorkspaceID, GroupID: s.GroupID, ResourceID: c.AzureResourceID,
		Method: method, ClientID: cmp.Or(c.ClientID, c.AzureClientID), TenantID: c.AzureTenantID, Scopes: c.Scopes,
	}
	if c.Discover && (plan.Host+plan.ResourceID != "" || c.WithSecret || method != "" && method != flows.MethodBrowser) {
		return fault.Settings.Errorf("--discover is a browser login with no host; drop it, or the flags that say otherwise")
	}
	plan.GroupID = cmp.Or(plan.Role(), textfile.Getenv(resolve.GroupID.Variable()))
	if plan.Profile == "" && plan.Host == "" && plan.ResourceID == "" && !c.Discover {
		plan.Host = textfile.Getenv(resolve.Host.Variable())
		plan.AccountID = cmp.Or(plan.AccountID, textfile.Getenv(resolve.AccountID.Variable()))
	}
	flow := s.Login()
	flow.Yes = c.Yes
	flow.NoCLI = c.NoCLI
	profile, err := flow.Run(ctx, login.Request{Plan: plan, WithSecret: c.WithSecret, NoBrowser: c.NoBrowser, Discover: c.Discover})
	if err != nil {
		return err
	}
	if usual, err := resolve.Resolve(resolve.Options{}); err != nil || usual.Profile != profile {
		s.Sayf("It is not the identity that commands use by default here; pass --profile %s.", profile)
	}
	return nil
}

// method returns the one method that the flags agree on, or "" if they leave it open.
func (c *loginCommand) method(authType string) (string, error) {
	settings, err := resolve.Settings{}.With(resolve.AuthType, authType)
	if err != nil {
		return "", err
	}
	method := settings.Get(resolve.AuthType)
	switch {
	case method != "":
	case c.WithToken:
		method = flows.MethodPAT
	case c.AzureClientID != "":
		method = flows.MethodAzureSecret
	}
	row := authtype.Named(method)
	if row.Login == nil {
		return method, nil
	}
	if c.WithToken && row.Login.Flag != "--with-token" || c.WithSecret && row.Login.Flag != "--with-secret" || c.NoBrowser && !row.UsesBrowser() ||
		c.AzureClientID != "" && !row.IsEntra() || c.ClientID != "" && row.Client == "" {
		return "", fault.Settings.Errorf("these flags name different ways to log in\nsee: dbx-credential login --help")
	}
	return method, nil
}
