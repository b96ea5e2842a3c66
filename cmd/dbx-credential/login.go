package main

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type loginCommand struct {
	URL             string `arg:"" optional:"" help:"The workspace or account console, as with --host. Without it, you are asked."`
	NoBrowser       bool   `xor:"how" help:"Do not open a browser. Visit the URL on any machine, and paste the address that it redirects to."`
	Browser         string `xor:"how" placeholder:"COMMAND" help:"Open this profile's logins with this command from now on. Use default to forget it."`
	WithToken       bool   `xor:"how" help:"Read a personal access token from stdin or a masked prompt."`
	WithSecret      bool   `xor:"how" help:"Read a client secret from stdin or a masked prompt."`
	ClientID        string `xor:"client" placeholder:"ID" help:"Service principal (with --with-secret), or else a custom OAuth app."`
	Scopes          string `placeholder:"A,B" help:"OAuth scopes. The default is all-apis."`
	Discover        bool   `help:"Pick the workspace in the browser, with no --host."`
	AzureClientID   string `xor:"client" placeholder:"ID" help:"Entra ID application (with --with-secret)."`
	AzureTenantID   string `placeholder:"ID" help:"Entra ID tenant, if the host does not report it."`
	AzureResourceID string `placeholder:"ID" help:"Azure resource ID of the workspace."`
	NoCLI           bool   `name:"no-cli" help:"Do not give the login to the Databricks CLI."`
	Portable        bool   `help:"Write the profile so that it also works on other machines that share the config file."`
	Yes             bool   `short:"y" help:"Do not ask before replacing what the profile has."`
}

func (*loginCommand) Examples() string {
	return "dbx-credential login\n# Without knowing the workspace's URL\ndbx-credential login --discover\n" +
		"# Over SSH or in a container\ndbx-credential login acme.cloud.databricks.com --no-browser\n" +
		"# Move a personal access token into the keyring\ncat token.txt | dbx-credential login --profile dev --with-token\n" +
		"# As a service principal\ndbx-credential login URL -p ci --client-id ID --with-secret"
}

func (c *loginCommand) Run(ctx context.Context, s *session.Session) error {
	if err := c.takeArgument(s); err != nil {
		return err
	}
	method, err := c.method(s.AuthType)
	if err != nil {
		return err
	}
	if c.AzureResourceID == "" && !c.Discover {
		s.NameProfileOfExec()
	}
	plan := login.Plan{
		Profile:     cmp.Or(s.Profile, textfile.Getenv("DATABRICKS_CONFIG_PROFILE")),
		Host:        s.Host,
		AccountID:   s.AccountID,
		WorkspaceID: s.WorkspaceID,
		GroupID:     s.GroupID,
		ResourceID:  c.AzureResourceID,
		Method:      method,
		ClientID:    cmp.Or(c.ClientID, c.AzureClientID),
		TenantID:    c.AzureTenantID,
		Scopes:      c.Scopes,
		Browser:     strings.TrimSpace(c.Browser),
	}
	if err := ui.CheckBrowser(plan.Browser); err != nil && plan.Browser != login.DefaultBrowser {
		return fault.WithFix(fault.Settings.Errorf("--browser: %w", err), "give a program on PATH, or its whole path")
	}
	if c.Discover && (plan.Host+plan.ResourceID != "" || c.WithSecret ||
		method != "" && method != flows.MethodBrowser) {
		return fault.Settings.Errorf(
			"--discover is a browser login with no host; drop it, or the flags that say otherwise")
	}
	plan.GroupID = cmp.Or(plan.Role(), textfile.Getenv(resolve.GroupID.Variable()))
	if plan.Profile == "" && plan.Host == "" && plan.ResourceID == "" && !c.Discover {
		plan.Host = textfile.Getenv(resolve.Host.Variable())
		plan.AccountID = cmp.Or(plan.AccountID, textfile.Getenv(resolve.AccountID.Variable()))
	}
	s.Machine().WantsPortable = c.Portable
	isFirst := len(s.Machine().InspectFiles().Logins) == 0
	flow := session.Operator{Session: s, Yes: c.Yes}.Login()
	flow.NoCLI = c.NoCLI
	profile, err := flow.Run(ctx, login.Request{
		Plan:       plan,
		WithSecret: c.WithSecret,
		NoBrowser:  c.NoBrowser,
		Discover:   c.Discover,
	})
	if err != nil {
		return err
	}
	usual, err := resolve.Resolve(resolve.Options{})
	isDefault := err == nil && usual.Profile == profile
	if !isDefault {
		s.Sayf("This is not your default profile; to use it, pass --profile %s.", printable.ShellWord(profile))
	}
	if isFirst {
		sayWhatWorks(s, profile, isDefault)
	}
	return nil
}

// takeArgument neither shows nor looks up an argument that is not clearly an address, as it may be a
// pasted secret.
func (c *loginCommand) takeArgument(s *session.Session) error {
	name, _, _ := strings.Cut(c.URL, "/")
	isHostName := strings.Contains(name, ".") && strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789.-:") == ""
	switch {
	case c.URL == "":
	case hasProfile(c.URL, os.Getenv):
		return s.NameProfile(c.URL)
	case !strings.Contains(c.URL, "://") && !isHostName:
		return fault.WithFix(fault.Settings.Errorf("the argument of login is a workspace's URL, such as https://acme.cloud.databricks.com"),
			"name a new profile with --profile; a secret comes from stdin or a prompt, never from an argument")
	case s.Host != "":
		return fault.Settings.Errorf("give the workspace's URL once, as the argument or with --host")
	default:
		s.Host = c.URL
	}
	return nil
}

// sayWhatWorks ends a person's first login, with one next step.
func sayWhatWorks(s *session.Session, profile string, isDefault bool) {
	settings, err := resolve.Resolve(resolve.Options{Profile: profile})
	file, loadErr := cfgfile.Load(os.Getenv)
	if err != nil || loadErr != nil {
		return
	}
	works := "The Databricks SDKs, Terraform and dbx-credential can use this login now."
	written := s.Machine().InspectFiles().Named(profile)
	hasHook := written.HasHookLines() && written.Route.Form != hook.LeftAlone
	if !hasHook || settings.Get(resolve.GroupID) != "" || settings.Get(resolve.Host) == "" {
		works = "Programs that you start with dbx-credential exec can use this login now."
	}
	hasPlainSecret := slices.ContainsFunc(file.Names(), func(name string) bool {
		other, _ := file.Profile(name)
		return name != profile && len(config.SecretKeys(other)) > 0
	})
	next := "to connect git, Docker or kubectl, run: dbx-credential setup"
	switch {
	case hasPlainSecret:
		next = "to move your other secrets to the keyring, run: dbx-credential import"
	case !isDefault:
		next = "to make it the default, run: dbx-credential switch " + printable.ShellWord(profile)
	}
	s.Say("\n" + works + "\nNext, " + next)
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
	if c.WithToken && row.Login.Flag != "--with-token" || c.WithSecret && row.Login.Flag != "--with-secret" ||
		(c.NoBrowser || c.Browser != "") && !row.UsesBrowser() ||
		c.AzureClientID != "" && !row.IsEntra() || c.ClientID != "" && row.Client == "" {
		return "", fault.WithFix(fault.Settings.Errorf("these flags name different ways to log in"),
			"see: dbx-credential login --help")
	}
	return method, nil
}
