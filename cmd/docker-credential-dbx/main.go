// Command docker-credential-dbx is a credential helper for Docker, podman, skopeo and crane.
package main

import (
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/app/setupdocker"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

const name = "docker-credential-dbx"

func main() { os.Exit(program().Run(os.Args[1:], cli.StandardStreams())) }

func program() cli.Program {
	const protocol = "Run by Docker"
	return cli.Program{
		Name:    name,
		Summary: "Give Docker, podman, skopeo and crane a fresh Databricks token.",
		Examples: "# Use the workspace's Artifact Registry\n" + name + " setup --profile dev\n" +
			"# Use an Azure Container Registry\n" + name + " setup myregistry.azurecr.io --profile azure",
		Shortcuts: []cli.Shortcut{{Words: "get", Runner: &getCommand{}}},
		Commands: []cli.Command{
			{Name: "setup", Help: "Give a container registry a profile's tokens.", Grammar: &setupdocker.Command{}},
			{Name: "get", Group: protocol, Help: "Print the credential for the registry on stdin.", Grammar: &getCommand{}},
			{Name: "store", Group: protocol, Help: "Accept a token without keeping it, and refuse a password.", Grammar: &storeCommand{}},
			{Name: "erase", Group: protocol, Help: "Drop the cached token for the registry on stdin.", Grammar: &eraseCommand{}},
			{Name: "list", Group: protocol, Help: "Print the bound registries and their user names.", Grammar: &listCommand{}, Uses: "debug"},
			{Name: "version", Group: protocol, Help: "Print the version.", Grammar: &cli.Version{Program: name}, Uses: cli.NoFlags},
		},
		Fail: failAsHelper,
	}
}

// failAsHelper reports on stdout with status 1, which is all that a Docker client understands.
func failAsHelper(command string, streams session.Streams, err error) (int, bool) {
	if !slices.Contains([]string{"get", "store", "erase", "list"}, command) {
		return 0, false
	}
	_ = output.WriteDockerError(streams.Out, err) // There is nowhere left to report to.
	return int(fault.Failed), true
}
