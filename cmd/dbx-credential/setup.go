package main

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/client/docker"
	"github.com/dbx-credential/dbx-credential/internal/client/git"
	"github.com/dbx-credential/dbx-credential/internal/client/kube"
	"github.com/dbx-credential/dbx-credential/internal/client/sdk"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// clients is every tool that can be set up.
func clients(s *session.Session) []client.Client {
	return append(serverClients(s.ClientEnv()), sdk.Client{Env: s.ClientEnv()})
}

type setupCommand struct {
	URL    string `arg:"" optional:"" help:"The git server, or any repository on it."`
	Remove bool   `xor:"what" help:"Undo the setup."`
	All    bool   `help:"With --remove: undo every setup of git, kubectl, Docker and the SDKs. The logins stay."`
	List   bool   `xor:"what" help:"List what git, kubectl, Docker and the SDKs are set up for."`
	JSON   bool   `help:"With --list: print JSON."`
}

func (c *setupCommand) acrossClients(ctx context.Context, s *session.Session) error {
	wanted := func(setup client.Setup) bool {
		return s.Profile == "" || setup.Profile == cfgfile.CanonicalName(s.Profile)
	}
	if c.Remove {
		count, err := client.RemoveAll(ctx, clients(s), wanted)
		if count == 0 && err == nil {
			s.Say("Nothing was set up.")
		}
		return err
	}
	setups, err := client.ListAll(clients(s))
	setups = slices.DeleteFunc(setups, func(setup client.Setup) bool { return !wanted(setup) })
	return errors.Join(err, printList(s, c.JSON, setups, ui.Same, list[client.Setup]{
		none:   "Nothing is set up.",
		header: []string{"CLIENT", "FOR", "IDENTITY"},
		row: func(setup client.Setup) []string {
			return []string{setup.Client, setup.Target, cmp.Or(setup.Profile, setup.Workspace)}
		},
	}))
}

func (*setupCommand) Examples() string {
	return "dbx-credential setup https://git.example.com --profile dev\n" +
		"# Azure Repos takes a profile for each organisation\ndbx-credential setup https://dev.azure.com/contoso --profile azure\n" +
		"dbx-credential setup https://git.example.com --remove\ndbx-credential setup --list"
}

func (c *setupCommand) Run(ctx context.Context, s *session.Session) error {
	switch {
	case c.URL == "" && (c.List || c.Remove && c.All):
		return c.acrossClients(ctx, s)
	case c.URL == "" || c.List || c.All || c.JSON:
		return fault.Settings.Errorf("give a git server's URL, or --list, or --remove --all\nsee: dbx-credential setup --help")
	}
	tool := git.Client{Env: s.ClientEnv()}
	if c.Remove {
		return tool.Remove(ctx, c.URL)
	}
	server, _, err := git.ParseServer(c.URL)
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
	return tool.Setup(ctx, c.URL, binding)
}

// serverClients are the tools that are set up for a server.
func serverClients(env client.Env) []client.Client {
	return []client.Client{git.Client{Env: env}, kube.Client{Env: env}, docker.Client{Env: env}}
}
