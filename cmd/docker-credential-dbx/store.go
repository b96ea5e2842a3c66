package main

import (
	"context"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/printable"
	"github.com/dbx-credential/dbx-credential/internal/session"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

type storeCommand struct{}

// Run accepts the token that a bare "docker login" hands back. To accept anything else would lose it.
func (*storeCommand) Run(ctx context.Context, s *session.Session) error {
	request, err := output.ReadDockerCredential(s.In)
	if err != nil {
		return err
	}
	if served, err := s.Serve(ctx, store.Docker, request.Scheme, request.Host, ""); served != nil && err == nil && isOurs(ctx, served, request.Secret) {
		return nil
	}
	return fmt.Errorf("the password was not saved: %s keeps none, and needs no docker login\n"+
		"to use a password for this registry, first run: %[1]s setup --remove %s", name, printable.ShellWord(request.Host))
}

func isOurs(ctx context.Context, served *session.Served, secret string) bool {
	if report, _ := served.Identity.Report(ctx, served.Request()); report.Token != nil {
		return report.Token.AccessToken == secret
	}
	// A PAT in the keyring and a metadata service's token are never at hand.
	token, err := served.Identity.Source.Token(ctx, served.Request())
	return err == nil && token.AccessToken == secret
}
