package main

import (
	"context"
	"embed"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
)

//go:embed completion
var completionScripts embed.FS

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (*completionCommand) Examples() string {
	return "# In ~/.bashrc; in ~/.zshrc the same with zsh, after compinit\nsource <(dbx-credential completion bash)\n" +
		"dbx-credential completion fish >~/.config/fish/conf.d/dbx-credential.fish"
}

func (c *completionCommand) Run(_ context.Context, s *session.Session) error {
	script, err := completionScripts.ReadFile("completion/script." + c.Shell)
	if err == nil {
		_, err = s.Out.Write(script)
	}
	return err
}
