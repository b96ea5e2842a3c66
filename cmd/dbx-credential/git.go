package main

import (
	"context"
	"errors"

	"github.com/dbx-credential/dbx-credential/internal/gitconfig"
	"github.com/dbx-credential/dbx-credential/internal/session"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

// gitUsername is the name that Databricks expects beside a token. Azure Repos takes any.
const gitUsername = "token"

type (
	gitGetCommand        struct{}
	gitStoreCommand      struct{}
	gitEraseCommand      struct{}
	gitCapabilityCommand struct{}
)

func (*gitGetCommand) Run(ctx context.Context, s *session.Session) error {
	request, err := output.ReadGitRequest(s.In)
	if err != nil {
		return err
	}
	s.MayPrompt = func() bool { return gitconfig.AllowsPrompts(ctx, request.Protocol+"://"+request.Host+"/"+request.Path) }
	served, err := s.Serve(ctx, store.Git, request.Protocol, request.Host, request.Path)
	if served == nil {
		return err
	}
	var token flows.Token
	if err == nil {
		token, err = served.Token(ctx)
	}
	if err != nil {
		// Git would go on to ask for a password, which invites a pasted token.
		return errors.Join(err, output.WriteGitQuit(s.Out))
	}
	return request.Reply(s.Out, output.Credential{Username: gitUsername, Token: token.AccessToken, Expiry: token.Expiry})
}

func (*gitStoreCommand) Run(_ context.Context, s *session.Session) error {
	_, err := output.ReadGitRequest(s.In)
	return err
}

func (*gitEraseCommand) Run(ctx context.Context, s *session.Session) error {
	request, err := output.ReadGitRequest(s.In)
	if err != nil || request.Token == "" {
		return err
	}
	s.MayPrompt = func() bool { return false }
	served, err := s.Serve(ctx, store.Git, request.Protocol, request.Host, request.Path)
	if served == nil || err != nil {
		return err
	}
	if err := served.Identity.Reject(ctx, served.Request(), request.Token); !errors.Is(err, flows.ErrLoginNeeded) {
		return err
	}
	return nil
}

func (*gitCapabilityCommand) Run(_ context.Context, s *session.Session) error {
	return output.WriteGitCapabilities(s.Out)
}
