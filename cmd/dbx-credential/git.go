package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/client/git"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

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
	scope := scopeOf(request)
	served, err := serveGit(ctx, s, request, scope)
	if served == nil {
		return errors.Join(cmp.Or(err, git.ExplainUnbound(scope.Origin)), passOn())
	}
	var token flows.Token
	if err == nil {
		token, err = served.Token(ctx)
	}
	if err != nil {
		// Git would go on to ask for a password, which invites a pasted token.
		return errors.Join(err, output.WriteGitQuit(s.Out))
	}
	return request.Reply(s.Out, output.Credential{
		Username: git.Username,
		Token:    token.AccessToken,
		Expiry:   token.Expiry,
	})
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
	isOurs := false
	for _, scope := range (git.Client{Env: s.ClientEnv()}).WithEachUser(scopeOf(request)) {
		served, failure := serveGit(ctx, s, request, scope)
		isOurs = isOurs || served != nil
		if served != nil && failure == nil && request.Token != "" {
			failure = served.Identity.Reject(ctx, served.Request(), request.Token)
		}
		if !errors.Is(failure, flows.ErrLoginNeeded) {
			err = errors.Join(err, failure)
		}
	}
	if !isOurs {
		return errors.Join(err, passOn())
	}
	return err
}

func scopeOf(request output.GitRequest) git.Scope {
	origin, _ := hosts.New(request.Protocol, request.Host) // Such a server is not served.
	return git.NewScope(origin, request.Username, request.Path)
}

func serveGit(
	ctx context.Context, s *session.Session, request output.GitRequest, scope git.Scope,
) (*session.Served, error) {
	return s.Serve(ctx, request.Protocol, request.Host, func(hosts.Origin) (store.Binding, error) {
		return git.Client{Env: s.ClientEnv()}.Find(ctx, scope)
	})
}

func (*gitCapabilityCommand) Run(_ context.Context, s *session.Session) error {
	return output.WriteGitCapabilities(s.Out)
}

// readGitRequest also returns the step for a request that is not ours. On a host of which
// only a part is set up, other helpers may be owed it.
func readGitRequest(
	ctx context.Context, s *session.Session, action string,
) (request output.GitRequest, passOn func() error, err error) {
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
