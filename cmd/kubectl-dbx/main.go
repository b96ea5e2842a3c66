// Command kubectl-dbx is an ExecCredential plugin for kubectl and every other client-go program.
package main

import (
	"os"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/setupkubectl"
)

const (
	name = "kubectl-dbx"
	// completer is the name under which kubectl asks a plugin to complete its words.
	completer = "kubectl_complete-dbx"
)

func main() {
	args := os.Args[1:]
	if cli.InvokedAs() == completer {
		args = cli.CompleteArgs(args)
	}
	os.Exit(program().Run(args, cli.StandardStreams()))
}

func program() cli.Program {
	return cli.Program{
		Name:    name,
		Summary: "Give kubectl a fresh Databricks or Entra ID token.",
		Examples: "# Use a profile for the current context\nkubectl dbx setup --profile dev\n" +
			"# Print what the cluster's administrator needs\nkubectl dbx auth-config --profile dev",
		Shortcuts: []cli.Shortcut{{Words: "get-token", Runner: &getTokenCommand{}}},
		Commands: []cli.Command{
			{Name: "setup", Help: "Make a context get its tokens from a profile.", Grammar: &setupkubectl.Command{}},
			{Name: "auth-config", Help: "Print the AuthenticationConfiguration that trusts this identity's issuer.", Grammar: &authConfigCommand{}},
			{Name: "get-token", Help: "Print an ExecCredential. kubectl runs this.", Grammar: &getTokenCommand{}},
			{Name: "version", Help: "Print the version.", Grammar: &cli.Version{Program: name}, Uses: cli.NoFlags},
		},
	}
}
