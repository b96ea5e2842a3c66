package main

import (
	"context"
	"errors"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

type eraseCommand struct{}

// Run keeps the login, which git and kubectl share. "docker logout" calls it for several spellings.
func (*eraseCommand) Run(ctx context.Context, s *session.Session) error {
	request, err := output.ReadDockerServer(s.In)
	if err != nil {
		return err
	}
	s.MayPrompt = func() bool { return false }
	served, err := s.ServeRegistry(ctx, request.Scheme, request.Host)
	if served == nil || err != nil {
		return err
	}
	err = served.Identity.Reject(ctx, served.Request(), "")
	if errors.Is(err, flows.ErrLoginNeeded) {
		return nil
	}
	if err == nil && request.Server == request.Host {
		s.Warn("the login is kept, as git and kubectl share it; to end it, run: dbx-credential logout")
	}
	return err
}
