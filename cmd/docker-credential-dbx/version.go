package main

import (
	"context"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/version"
)

type versionCommand struct{}

func (*versionCommand) Run(_ context.Context, s *session.Session) error {
	_, err := fmt.Fprintln(s.Out, name, version.String())
	return err
}
