package main

import (
	"context"
	"embed"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
)

//go:embed completion
var completionScripts embed.FS

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish,powershell" help:"bash, zsh, fish or powershell."`
}

func (*completionCommand) Examples() string {
	return "# In ~/.bashrc; in ~/.zshrc the same with zsh, after compinit\nsource <(dbx-credential completion bash)\n" +
		"dbx-credential completion fish >~/.config/fish/conf.d/dbx-credential.fish\n" +
		"# In PowerShell's $PROFILE\ndbx-credential completion powershell | Out-String | Invoke-Expression"
}

func (c *completionCommand) Run(_ context.Context, s *session.Session) error {
	script, err := completionScripts.ReadFile("completion/script." + strings.Replace(c.Shell, "powershell", "ps1", 1))
	if err == nil {
		_, err = s.Out.Write(script)
	}
	return err
}
