package main

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/client/docker"
	"github.com/dbx-credential/dbx-credential/internal/client/git"
	"github.com/dbx-credential/dbx-credential/internal/client/kube"
)

// clients is every tool that can be set up.
func clients(s *session.Session) []client.Client {
	env := s.ClientEnv()
	return []client.Client{git.Client{Env: env}, kube.Client{Env: env}, docker.Client{Env: env}}
}

type setupCommand struct {
	URL    string `arg:"" help:"The git server, or any repository on it."`
	Remove bool   `help:"Undo the setup."`
}

func (*setupCommand) Examples() string {
	return "dbx-credential setup https://git.example.com --profile dev\n" +
		"# Azure Repos takes a profile for each organisation\ndbx-credential setup https://dev.azure.com/contoso --profile azure\n" +
		"dbx-credential setup https://git.example.com --remove"
}

func (c *setupCommand) Run(ctx context.Context, s *session.Session) error {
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
