package main

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

type listCommand struct{}

func (*listCommand) Run(_ context.Context, s *session.Session) error {
	bindings, err := s.Store.Bindings(store.Docker)
	if err != nil {
		return err
	}
	accounts := make([]output.DockerAccount, len(bindings))
	for i, binding := range bindings {
		accounts[i] = output.DockerAccount{Server: binding.Server, Username: binding.Username}
	}
	return output.WriteDockerList(s.Out, accounts)
}
