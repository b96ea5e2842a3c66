package main

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/client/git"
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
	request, passOn, err := readGitRequest(ctx, s, "get")
	if err != nil {
		return err
	}
	s.MayPrompt = func() bool { return git.AllowsPrompts(ctx, request.Protocol+"://"+request.Host+"/"+request.Path) }
	served, err := s.Serve(ctx, store.Git, request.Protocol, request.Host, request.Path)
	if served == nil {
		return errors.Join(err, passOn())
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

func (*gitStoreCommand) Run(ctx context.Context, s *session.Session) error {
	_, passOn, err := readGitRequest(ctx, s, "store")
	if err != nil {
		return err
	}
	return passOn()
}

func (*gitEraseCommand) Run(ctx context.Context, s *session.Session) error {
	request, passOn, err := readGitRequest(ctx, s, "erase")
	if err != nil {
		return err
	}
	s.MayPrompt = func() bool { return false }
	served, err := s.Serve(ctx, store.Git, request.Protocol, request.Host, request.Path)
	if served == nil {
		return errors.Join(err, passOn())
	}
	if err != nil || request.Token == "" {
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

// readGitRequest also returns the step for a request that is not ours. Only on a host that many
// organisations share is there one: other helpers may be owed it.
func readGitRequest(ctx context.Context, s *session.Session, action string) (request output.GitRequest, passOn func() error, err error) {
	var text strings.Builder
	request, err = output.ReadGitRequest(io.TeeReader(s.In, &text))
	return request, func() error {
		answer, err := git.Client{Env: s.ClientEnv()}.PassOn(ctx, action, request, text.String(), s.Err)
		if answer != "" {
			_, err = io.WriteString(s.Out, answer)
		}
		return err
	}, err
}
