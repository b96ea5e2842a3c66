package main

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/app/setupdocker"
	"github.com/dbx-credential/dbx-credential/internal/app/setupkubectl"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/client/docker"
	"github.com/dbx-credential/dbx-credential/internal/client/git"
	"github.com/dbx-credential/dbx-credential/internal/client/kube"
	"github.com/dbx-credential/dbx-credential/internal/client/profile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/manage"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// tools is every tool that can be set up.
func tools(s *session.Session) (all []client.Tool) {
	for _, server := range serverClients(s.ClientEnv()) {
		all = append(all, server)
	}
	profiles := s.Operator().Profiles()
	return append(all, profile.CLI{Profiles: profiles}, profile.SDK{Profiles: profiles})
}

// serverClients are the tools that are set up for a server.
func serverClients(env client.Env) []client.Client {
	return []client.Client{git.Client{Env: env}, kube.Client{Env: env}, docker.Client{Env: env}}
}

type setupCommands struct {
	Any     setupAnyCommand      `cmd:"" default:"withargs" hidden:"" help:"Choose a tool from a list, or list or undo every setup."`
	CLI     setupCLICommand      `cmd:"" name:"cli" help:"Let the Databricks CLI, bundles and VS Code use a profile's login."`
	Git     setupGitCommand      `cmd:"" help:"Give a git server a profile's tokens."`
	Docker  setupdocker.Command  `cmd:"" help:"Give a container registry a profile's tokens."`
	Kubectl setupkubectl.Command `cmd:"" help:"Give a Kubernetes context a profile's tokens."`
}

func (*setupCommands) Examples() string {
	return "dbx-credential setup cli --profile dev\ndbx-credential setup git https://git.example.com\ndbx-credential setup --list"
}

type setupAnyCommand struct {
	URL    string `arg:"" optional:"" help:"A git server, as with setup git."`
	Remove bool   `xor:"what" help:"Undo the setup."`
	All    bool   `help:"With --remove: undo every setup. The logins stay."`
	List   bool   `xor:"what" help:"List what each tool is set up for."`
	JSON   bool   `help:"With --list: print JSON."`
}

func (c *setupAnyCommand) Run(ctx context.Context, s *session.Session) error {
	switch {
	case c.URL == "" && (c.List || c.Remove && c.All):
		return c.acrossClients(ctx, s)
	case *c == setupAnyCommand{}:
		return pickSetup(ctx, s)
	case c.URL == "" || c.List || c.All || c.JSON:
		return fault.WithFix(fault.Settings.Errorf("name a tool, or give --list, or --remove --all"),
			"see: dbx-credential setup --help")
	case slices.Contains([]string{"cli", "git", "docker", "kubectl"}, c.URL):
		return fault.Settings.Errorf("the flag goes after the tool's name: dbx-credential setup %s --remove", c.URL)
	}
	return (&setupGitCommand{URL: c.URL, Remove: c.Remove}).Run(ctx, s)
}

func (c *setupAnyCommand) acrossClients(ctx context.Context, s *session.Session) error {
	wanted := func(setup client.Setup) bool {
		return s.Profile == "" || setup.Profile == cfgfile.CanonicalName(s.Profile)
	}
	if c.Remove {
		count, err := client.RemoveAll(ctx, tools(s), wanted)
		if count == 0 && err == nil {
			s.Say("Nothing was set up.")
		}
		return err
	}
	setups, err := client.ListAll(tools(s))
	setups = slices.DeleteFunc(setups, func(setup client.Setup) bool { return !wanted(setup) })
	return errors.Join(err, printList(s, c.JSON, setups, ui.Same, list[client.Setup]{
		none:   "Nothing is set up.",
		header: []string{"CLIENT", "FOR", "IDENTITY"},
		row: func(setup client.Setup) []string {
			return []string{setup.Client, setup.Target, cmp.Or(setup.Profile, setup.Workspace)}
		},
	}))
}

func pickSetup(ctx context.Context, s *session.Session) error {
	terminal := s.Terminal()
	if terminal == nil {
		return cli.ErrShowHelp
	}
	var server setupGitCommand
	commands := []cli.Runner{&setupCLICommand{}, &server, &setupdocker.Command{}, &setupkubectl.Command{}}
	chosen, err := terminal.Choose(ctx, "Which tool should use your login?", []string{
		"The Databricks CLI, bundles and VS Code",
		"git",
		"Docker, for the workspace's registry",
		"kubectl, for the current context",
	})
	if err == nil && commands[chosen] == &server {
		server.URL, err = terminal.Ask(ctx, ui.Question{Title: "Git server",
			Hint: "its https address, or that of a repository on it",
			Check: func(answer string) error {
				_, err := git.ParseScope(answer)
				return err
			}})
	}
	if err != nil {
		return err
	}
	return commands[chosen].Run(ctx, s)
}

type setupGitCommand struct {
	URL    string `arg:"" help:"The git server, or any repository on it. Once it is set up, a path or a user name in the URL can have another profile."`
	Remove bool   `help:"Undo the setup."`
}

func (*setupGitCommand) Examples() string {
	return "dbx-credential setup git https://git.example.com --profile dev\n" +
		"# Another identity for one path of that server\ndbx-credential setup git https://git.example.com/robots --profile ci\n" +
		"# Azure Repos takes a profile for each organisation\ndbx-credential setup git https://dev.azure.com/contoso -p azure\n" +
		"dbx-credential setup git https://git.example.com --remove"
}

func (c *setupGitCommand) Run(ctx context.Context, s *session.Session) error {
	tool := git.Client{Env: s.ClientEnv()}
	if c.Remove {
		return tool.Remove(ctx, c.URL)
	}
	server, err := git.ParseScope(c.URL)
	if err == nil {
		err = server.CheckBindable(c.URL)
	}
	if err != nil {
		return err
	}
	_, binding, err := s.Bindable(ctx, server.Request())
	if err != nil {
		return err
	}
	return tool.Setup(ctx, server, binding)
}

type setupCLICommand struct {
	Remove    bool `help:"Take the login out of the CLI's store, and put back the one that it replaced."`
	NoBrowser bool `help:"Do not open a browser. Visit the URL on any machine, and paste the address that it redirects to."`
	Yes       bool `short:"y" help:"Do not ask before replacing the CLI's own login, or copying a token into its plain-text file."`
}

func (*setupCLICommand) Examples() string {
	return "dbx-credential setup cli --profile dev\ndbx-credential setup cli --profile dev --remove"
}

func (c *setupCLICommand) Run(ctx context.Context, s *session.Session) error {
	s.NameProfileOfExec()
	flow := session.Operator{Session: s, Yes: c.Yes}.Login()
	if c.Remove && s.Profile != "" {
		return flow.Profiles.RemoveFromCLI(ctx, cfgfile.CanonicalName(s.Profile)) // The profile may be gone.
	}
	identity, err := s.Identity(ctx)
	switch {
	case err != nil:
		return err
	case identity.Settings.Profile == "":
		return fault.Settings.Errorf("the Databricks CLI keeps a login under a profile's name; name one with --profile, or run: dbx-credential login")
	case c.Remove:
		return flow.Profiles.RemoveFromCLI(ctx, identity.Settings.Profile)
	case s.GroupID+s.AuthType != "":
		return fault.Settings.Errorf("the Databricks CLI takes the profile as it is; drop --group-id and --auth-type")
	}
	sharing := manage.Sharing{Place: config.PlaceOf(identity.Settings), SecondLogin: flow.SecondLogin(c.NoBrowser)}
	return flow.Profiles.SetUpCLI(ctx, sharing)
}
