// Command dbx-credential is git's credential helper, and the commands that a person types.
package main

import (
	"os"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
)

const (
	name = "dbx-credential"
	// gitName is what "credential.helper = dbx" runs.
	gitName = "git-credential-dbx"
)

func main() {
	if cli.InvokedAs() == gitName && isUnknownAction(os.Args[1:]) {
		return // Git may add actions, which a helper is to ignore.
	}
	if isAskedBySDK(os.Args[1:]) {
		os.Exit(answerSDK(os.Args[1:], cli.StandardStreams()))
	}
	os.Exit(program().Run(os.Args[1:], cli.StandardStreams()))
}

// isUnknownAction looks at the last argument, which is where git puts the action.
func isUnknownAction(args []string) bool {
	isCommand := func(c cli.Command) bool { return slices.Contains(args, c.Name) }
	return len(args) > 0 && args[0] != "help" && !strings.HasPrefix(args[len(args)-1], "-") &&
		!slices.ContainsFunc(program().Commands, isCommand)
}

func program() cli.Program {
	const logins, using, managing, more, git = "Log in", "Use the login", "Manage", "Other", "Run by git"
	return cli.Program{
		Name:    name,
		Summary: "One Databricks login for all your tools.",
		Examples: "dbx-credential login\ndbx-credential import --dry-run\ndbx-credential setup git https://git.example.com\n" +
			"dbx-credential api /api/2.0/clusters/list",
		Habits: map[string]string{
			"configure":          "login",
			"signin":             "login",
			"add":                "login",
			"signout":            "logout",
			"use":                "switch",
			"activate":           "switch",
			"use-context":        "switch",
			"list":               "profiles",
			"ls":                 "profiles",
			"describe":           "status",
			"current-user":       "whoami",
			"run":                "exec",
			"shell":              "exec",
			"setup-git":          "setup",
			"print-access-token": "token",
		},
		Shortcuts: []cli.Shortcut{
			{Words: "get", Runner: &gitGetCommand{}},
			{Words: "store", Runner: &gitStoreCommand{}},
			{Words: "token", Runner: &tokenCommand{Format: "text"}},
			{Words: "token --force-refresh", Runner: &tokenCommand{Format: "text", ForceRefresh: true}},
		},
		Commands: []cli.Command{
			{Name: "login", Group: logins, Help: "Log in, and save the profile.", Grammar: &loginCommand{}},
			{
				Name:    "import",
				Group:   logins,
				Help:    "Move plain-text secrets to the keyring.",
				Grammar: &importCommand{},
				Uses:    "profile no-prompt timeout debug",
			},
			{
				Name:    "status",
				Group:   logins,
				Help:    "Show who you are, and whether the login works.",
				Grammar: &statusCommand{},
			},
			{
				Name:    "profiles",
				Group:   logins,
				Help:    "List the profiles and their logins.",
				Grammar: &profilesCommand{},
				Uses:    "no-prompt debug",
			},
			{
				Name:    "switch",
				Group:   logins,
				Help:    "Choose the default profile.",
				Grammar: &switchCommand{},
				Uses:    "profile no-prompt",
			},
			{Name: "logout", Group: logins, Help: "Remove a login and its cached tokens.", Grammar: &logoutCommand{}},
			{Name: "setup", Group: using, Help: "Connect the CLI, git, Docker or kubectl.", Grammar: &setupCommands{}},
			{Name: "whoami", Group: using, Help: "Print the user name that the host sees.", Grammar: &whoamiCommand{}},
			{Name: "token", Group: using, Help: "Print an access token.", Grammar: &tokenCommand{}},
			{Name: "api", Group: using, Help: "Call the Databricks REST API.", Grammar: &apiCommand{}},
			{Name: "exec", Group: using, Help: "Run a program with your logins.", Grammar: &execCommand{}},
			{Name: "pat", Group: managing, Help: "Manage your personal access tokens.", Grammar: &patCommands{}},
			{
				Name:    "admin",
				Group:   managing,
				Help:    "Manage tokens, policy and service principals.",
				Grammar: &adminCommands{},
			},
			{
				Name:    "doctor",
				Group:   managing,
				Help:    "Find problems, and show how to fix them.",
				Grammar: &doctorCommand{},
				Uses:    "profile host no-prompt timeout debug",
			},
			{
				Name:    "reset",
				Group:   managing,
				Help:    "Undo import and every setup, then log out.",
				Grammar: &resetCommand{},
				Uses:    "no-prompt debug",
			},
			{
				Name:    "completion",
				Group:   more,
				IsRare:  true,
				Help:    "Print a shell's completion script.",
				Grammar: &completionCommand{},
				Uses:    cli.NoFlags,
			},
			{
				Name:    "version",
				Group:   more,
				IsRare:  true,
				Help:    "Print the version.",
				Grammar: &cli.Version{Program: name},
				Uses:    cli.NoFlags,
			},
			{
				Name:    "get",
				Group:   git,
				IsRare:  true,
				Help:    "Print the credential for the request on stdin.",
				Grammar: &gitGetCommand{},
			},
			{
				Name:    "store",
				Group:   git,
				IsRare:  true,
				Help:    "Do nothing: a token is never stored for git.",
				Grammar: &gitStoreCommand{},
				Uses:    cli.NoFlags,
			},
			{
				Name:    "erase",
				Group:   git,
				IsRare:  true,
				Help:    "Drop the cached token that a server refused.",
				Grammar: &gitEraseCommand{},
			},
			{
				Name:    "capability",
				Group:   git,
				IsRare:  true,
				Help:    "Print the supported protocol features.",
				Grammar: &gitCapabilityCommand{},
				Uses:    cli.NoFlags,
			},
		},
	}
}
