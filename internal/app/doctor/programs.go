package doctor

import (
	"context"
	"os"
	"os/exec"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/version"
	"github.com/dbx-credential/dbx-credential/internal/client"
)

func (c *checker) programs(ctx context.Context) {
	for _, name := range []string{
		"dbx-credential",
		"git-credential-dbx",
		subprocess.SDKHelper,
		"kubectl-dbx",
		"docker-credential-dbx",
	} {
		path, err := exec.LookPath(name)
		if err != nil {
			// Nothing that we set up needs the other two names, which "go install" and a wheel leave out.
			if name != "git-credential-dbx" && name != subprocess.SDKHelper {
				c.Note(client.Warning, "install it, and add its folder to PATH", "%s is not on PATH", name)
			}
			continue
		}
		output, err := client.Ask(ctx, path, "--version")
		switch _, theirs, _ := strings.Cut(strings.TrimSpace(output), " "); {
		case err != nil:
			c.Note(client.Fault, "install it again", "%s does not run: %v", path, err)
		case theirs != version.String():
			c.Note(client.Warning, "install all the programs from one release",
				"%s is version %s, and this is %s", path, theirs, version.String())
		default:
			c.OK("%s", path)
		}
	}
	c.officialCLI(ctx)
}

func (c *checker) officialCLI(ctx context.Context) {
	path, err := exec.LookPath("databricks")
	if err != nil || safefile.CheckNotSudo(safefile.Home(os.Getenv)) != nil {
		return
	}
	if output, _ := client.Ask(ctx, path, "version"); !strings.Contains(output, "Databricks CLI v") {
		c.Note(client.Warning, "run: pip uninstall databricks-cli", "%s is not the current Databricks CLI, so the next databricks on PATH is used instead, if there is one", path)
	}
}
