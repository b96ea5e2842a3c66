package main

import (
	"context"
	"errors"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/client/docker"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

type getCommand struct{}

func (*getCommand) Run(ctx context.Context, s *session.Session) error {
	request, err := output.ReadDockerServer(s.In)
	if err != nil {
		return err
	}
	served, err := s.ServeRegistry(ctx, request.Scheme, request.Host)
	if served == nil && err == nil {
		err = docker.ExplainUnbound(request.Host)
	}
	var token flows.Token
	if served != nil && err == nil {
		// One credential may have to last a whole push.
		wanted := served.Request()
		wanted.RenewWithin = session.MostOfItsLife
		wanted.FailFast = true
		token, err = served.Identity.Token(ctx, wanted)
	}
	switch {
	case errors.Is(err, context.Canceled):
		return err
	case served == nil || err != nil:
		// Any other failure would abort a build that never uses this registry.
		if err != nil {
			s.Complain(err)
		}
		return output.ErrDockerNotFound
	}
	return request.Reply(s.Out, output.Credential{
		Username: docker.Username(served.Server, served.Binding),
		Token:    token.AccessToken,
	})
}
