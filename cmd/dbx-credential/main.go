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
	return len(args) > 0 && args[0] != "help" && !strings.HasPrefix(args[len(args)-1], "-") && !slices.ContainsFunc(program().Commands, isCommand)
}

func program() cli.Program {
	const logins, using, governing, upkeep, git = "Log in:", "Use the login:", "Govern tokens:", "Upkeep:", "Run by git:"
	return cli.Program{
		Name:    name,
		Summary: "One Databricks login for git, kubectl, Docker and the Databricks SDKs.",
		Examples: "dbx-credential login\ndbx-credential setup https://git.example.com\n" +
			"dbx-credential api GET /api/2.0/clusters/list\ndbx-credential exec --all-profiles -- databricks bundle deploy",
		Commands: []cli.Command{
			{Name: "login", Group: logins, Help: "Log in, and save the profile.", Grammar: &loginCommand{}},
			{Name: "logout", Group: logins, Help: "Remove a login and its cached tokens.", Grammar: &logoutCommand{}},
			{Name: "import", Group: logins, Help: "Move plain-text secrets to the keyring, and point the SDKs at your logins.", Grammar: &importCommand{}},
			{Name: "switch", Group: logins, Help: "Choose the default profile.", Grammar: &switchCommand{}},
			{Name: "status", Group: logins, Help: "Show who is logged in, by which method, and why.", Grammar: &statusCommand{}},
			{Name: "profiles", Group: logins, Help: "List the profiles and their logins, offline.", Grammar: &profilesCommand{}},
			{Name: "setup", Group: using, Help: "Connect the Databricks CLI, git, Docker or kubectl.", Grammar: &setupCommands{}},
			{Name: "token", Group: using, Help: "Print an access token.", Grammar: &tokenCommand{}},
			{Name: "api", Group: using, Help: "Call the workspace's or the account's REST API.", Grammar: &apiCommand{}},
			{Name: "exec", Group: using, Help: "Run the Databricks CLI or another program with your logins.", Grammar: &execCommand{}},
			{Name: "pat", Group: governing, Help: "Create, list, revoke and rotate your personal access tokens.", Grammar: &patCommands{}},
			{Name: "admin", Group: governing, Help: "Manage everyone's tokens, the token policy and service principals.", Grammar: &adminCommands{}},
			{Name: "doctor", Group: upkeep, Help: "Check the install, the configuration and the network.", Grammar: &doctorCommand{}},
			{Name: "reset", Group: upkeep, Help: "Undo import and every setup, then log out.", Grammar: &resetCommand{}},
			{Name: "completion", Group: upkeep, Help: "Print a shell's completion script.", Grammar: &completionCommand{}},
			{Name: "get", Group: git, Help: "Print the credential for the request on stdin.", Grammar: &gitGetCommand{}},
			{Name: "store", Group: git, Help: "Do nothing: a token is never stored for git.", Grammar: &gitStoreCommand{}},
			{Name: "erase", Group: git, Help: "Drop the cached token that a server refused.", Grammar: &gitEraseCommand{}},
			{Name: "capability", Group: git, Help: "Print the protocol features that this helper has.", Grammar: &gitCapabilityCommand{}},
		},
	}
}
