package integration

import (
	"os"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// container is a home of its own, into which a mount namespace brings the laptop's config file.
type container struct {
	*machine
	mounts string
}

func (m *machine) devContainer(name string) container {
	m.t.Helper()
	inside := m.otherHome(name)
	inside.write(".databrickscfg", "")
	return container{machine: inside, mounts: "mount --bind '" + m.path(".databrickscfg") + "' .databrickscfg"}
}

func (c container) readOnly() container {
	c.mounts += "; mount -o remount,bind,ro .databrickscfg"
	return c
}

// withVolume keeps our folder in one that outlasts the container, as the manual says.
func (c container) withVolume(volume string) container {
	must(c.t, os.MkdirAll(volume, 0o700))
	c.mounts += "; mkdir -p volume; mount --bind '" + volume + "' volume"
	c.machine = c.with("DBX_HOME=" + c.path("volume"))
	return c
}

func (c container) do(command ...string) result {
	c.t.Helper()
	return c.withMounts(c.mounts, command...)
}

func (c container) sdkIs(user string, variables ...string) {
	c.t.Helper()
	c.machine = c.with(variables...).withNode()
	c.do("node", whoami, "dev").prints(user)
}

func TestALaptopAndItsDevContainerBothWorkWhicheverGoesFirst(t *testing.T) {
	t.Parallel()
	for _, first := range []string{"laptop", "container"} {
		t.Run(first, func(t *testing.T) {
			laptop := newMachine(t)
			laptop.config()
			inside := laptop.devContainer("vscode")
			login := []string{dbx, "login", "--host", laptop.box.Main.URL(), "-p", "dev", "--no-browser"}
			if first == "laptop" {
				laptop.login(login[2:]...)
			}
			inside.do(login...).says("portable")
			shared := laptop.read(".databrickscfg")
			if first == "container" {
				laptop.login(login[2:]...)
			}
			laptop.sdksAre(sandbox.Member)
			inside.sdkIs(sandbox.Member)

			inside.do(dbx, "doctor", "--fix", "--yes").says("nothing to repair")
			inside.do(dbx, "logout", "dev").ok()
			laptop.doctorFindsNothingToFix()
			laptop.sdksAre(sandbox.Member)
			equal(t, "the shared file", laptop.read(".databrickscfg"), shared)
		})
	}
}

func TestAContainerLeavesAProfileOfTheOfficialCLIAlone(t *testing.T) {
	laptop := newMachine(t)
	laptop.config("[dev]", "host = "+laptop.box.Main.URL(), "auth_type = databricks-cli")
	before := laptop.read(".databrickscfg")
	inside := laptop.devContainer("vscode")
	inside.do(dbx, "login", "-p", "dev").says("left alone", "DATABRICKS_CLI_PATH=dbx-credential")
	inside.sdkIs(sandbox.Member, "DATABRICKS_CLI_PATH=dbx-credential")
	inside.do(dbx, "doctor", "--fix", "--yes").ok()
	inside.do(dbx, "reset", "--yes").ok()
	equal(t, "the laptop's file", laptop.read(".databrickscfg"), before)
}

func TestASecretNeverMovesIntoAStoreThatARebuildDeletes(t *testing.T) {
	laptop := newMachine(t)
	pat := laptop.pat(laptop.box.Main, sandbox.Admin)
	laptop.config("[dev]", "host = "+laptop.box.Main.URL(), "token = "+pat)
	before := laptop.read(".databrickscfg")
	inside := laptop.devContainer("vscode")
	inside.do(dbx, "import", "--yes").fails(2, "is shared", "rebuilding")
	inside.do(dbx, "login", "-p", "dev", "--auth-type", "databricks-cli").fails(2, "would stop working")
	equal(t, "the laptop's file", laptop.read(".databrickscfg"), before)

	volume := laptop.path("volume")
	inside.withVolume(volume).do(dbx, "import", "--yes").says("mounted from another machine")
	laptop.devContainer("rebuilt").withVolume(volume).sdkIs(sandbox.Admin)
}

func TestAFileFromWindowsKeepsItsLine(t *testing.T) {
	laptop := newMachine(t)
	laptop.login("--host", laptop.box.Main.URL(), "-p", "dev")
	hook := laptop.hookOf("dev")
	onWindows := `C:\Users\Jo\AppData\Local` + strings.ReplaceAll(strings.TrimPrefix(hook, laptop.path(".config")), "/", `\`) + ".exe"
	laptop.edit(hook, onWindows)
	before := laptop.read(".databrickscfg")
	for _, inside := range []container{laptop.devContainer("wsl"), laptop.devContainer("read-only").readOnly()} {
		lacks(t, inside.do(dbx, "login", "-p", "dev").says("DATABRICKS_CLI_PATH=dbx-credential").stderr, "works as it is")
		inside.sdkIs(sandbox.Member, "DATABRICKS_CLI_PATH=dbx-credential")
		equal(t, "Windows' file", laptop.read(".databrickscfg"), before)
	}
}

func TestAContainerGetsATokenForOneRun(t *testing.T) {
	laptop := newMachine(t).withNode()
	laptop.login("--host", laptop.box.Main.URL(), "-p", "dev")
	// As with "docker run -e NAME", it has those two variables, and neither our programs nor our files.
	const run = `exec env -u DATABRICKS_AUTH_TYPE -u DATABRICKS_CONFIG_FILE -u DATABRICKS_CLI_PATH HOME=/nowhere PATH="$0" node ` + whoami
	laptop.run(dbx, "exec", "--static", "-p", "dev", "--", "sh", "-c", run, laptop.Tools).prints(sandbox.Member)
}
