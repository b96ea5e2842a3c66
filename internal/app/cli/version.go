package cli

import (
	"context"
	"fmt"

	"github.com/alecthomas/kong"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/version"
)

// Version is the command that prints what --version does.
type Version struct {
	Program string `kong:"-"`
}

// Run implements [Runner].
func (v *Version) Run(_ context.Context, s *session.Session) error {
	_, err := fmt.Fprintln(s.Out, v.Program, version.String())
	return err
}

type versionFlag bool

// BeforeReset is the hook by which kong lets a flag answer in place of a command.
func (versionFlag) BeforeReset(parser *kong.Kong) error {
	fmt.Fprintln(parser.Stdout, parser.Model.Name, version.String())
	parser.Exit(0)
	return nil
}
