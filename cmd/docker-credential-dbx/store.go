package main

import (
	"context"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/client/docker"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

type storeCommand struct{}

// Run takes a token, whose loss costs nothing, so that a script's "docker login" goes on. A password
// would be lost unnoticed, and is refused.
func (*storeCommand) Run(ctx context.Context, s *session.Session) error {
	request, err := output.ReadDockerCredential(s.In)
	if err != nil {
		return err
	}
	s.MayPrompt = func() bool { return false }
	if served, _ := s.ServeRegistry(ctx, request.Scheme, request.Host); served != nil &&
		docker.IsToken(request, served.Server, served.Binding) {
		s.Warn(fmt.Sprintf("this helper serves %s, which needs no docker login; the token given is not kept",
			served.Key()))
		return nil
	}
	return fault.WithFix(fmt.Errorf("the password was not saved: %s keeps none, and needs no docker login", name),
		"to use a password for this registry, first run: %s setup --remove %s", name, printable.ShellWord(request.Host))
}
