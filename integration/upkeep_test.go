package integration

import (
	"os"
	"os/exec"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestSwitchSetsTheDefaultProfile(t *testing.T) {
	m := newMachine(t)
	m.run(dbx, "switch").fails(2, "no profiles yet")
	m.config("# mine", "[one]", "host = "+m.box.Main.URL(), "token = first", "[two]", "host = "+m.box.Other.URL(), "token = second")
	before := m.read(".databrickscfg")
	m.run(dbx, "switch").fails(2, "one, two")
	m.run(dbx, "switch", "three").fails(2, "no profile of that name")
	m.run(dbx, "switch", "two").ok()
	equal(t, "the file", m.read(".databrickscfg"), before+"\n[__settings__]\ndefault_profile = two\n")
	equal(t, "the token", m.token(), "second")
	m.atTerminal(dbx, "switch").sees("Default profile").press(down, enter).ends().ok()
	equal(t, "the token", m.token(), "first")
	m.with("DATABRICKS_CONFIG_PROFILE=one").run(dbx, "switch", "two").ok().says("still chooses another")
	m.run(dbx, "switch", "one", "-p", "two").fails(2, "give one")

	m.run(dbx, "logout", "--delete").fails(2, "would be lost")
	m.run(dbx, "logout", "--delete", "-p", "two").says("with its plain-text token")
	lacks(t, m.read(".databrickscfg"), "two")
}

func TestSetupsAreListedAndUndoneAcrossClients(t *testing.T) {
	m := newMachine(t)
	m.run(dbx, "setup", "--list").ok().says("Nothing is set up")
	m.run(dbx, "setup").fails(2, "--list")
	m.run(dbx, "setup", "--remove").fails(2, "--all")
	kubeconfig := m.box.Kubeconfig("sandbox", sandbox.ClusterHost)
	m.write(".kube/config", kubeconfig)
	m.login("--host", m.box.Other.URL(), "-p", "kept")
	m.run(dockerDBX, "setup", "kept.sandbox.test", "-p", "kept").ok()
	before := m.read(".databrickscfg")
	setUp := func() {
		m.login("--host", m.box.Main.URL(), "-p", "dev")
		m.run(dbx, "switch", "dev").ok()
		m.run(dbx, "setup", gitServer).ok()
		m.run(kubeDBX, "setup").ok()
		m.run(dockerDBX, "setup").ok()
	}
	type setup struct{ Client, Target, Profile string }
	listed := func() (clients string) {
		for _, one := range decode[[]setup](t, m.run(dbx, "setup", "--list", "--json").ok().stdout) {
			clients += one.Client + ":" + one.Profile + " "
		}
		return clients
	}

	setUp()
	equal(t, "setups", listed(), "git:dev kubectl:dev docker:dev docker:kept sdk:kept sdk:dev ")
	m.with("DATABRICKS_CONFIG_FILE="+m.write("other.cfg", "[kept]\nhost = other.test\n")).run(dbx, "logout", "-p", "kept", "--delete").ok()
	m.run(dbx, "logout", "--delete").ok().says(`Profile "dev" is deleted`)
	equal(t, "setups", listed(), "docker:kept sdk:kept ")
	equal(t, "the file", m.read(".databrickscfg"), before+"\n[__settings__]\n")
	equal(t, "logins", len(m.stored("logins")), 1)

	setUp()
	m.run(dbx, "setup", "--remove", "--all").ok()
	equal(t, "setups", listed(), "")
	equal(t, "the kubeconfig", m.read(".kube/config"), kubeconfig)
	lacks(t, m.read(".gitconfig")+m.read(".docker/config.json"), "dbx")
	m.claims(m.token())
}

func TestSetupAsksEachClientWhetherItTookEffect(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.kubeconfig(sandbox.ClusterHost)
	m.write("elsewhere/.kube/config", m.read(".kube/config"))
	must(t, os.Remove(m.Tools+"/git"))
	// Each has a home of its own, as a snap has.
	for _, client := range []string{"git", "kubectl", "docker"} {
		path, err := exec.LookPath(client)
		if err != nil {
			m.lacking(client)
		}
		m.script(client, `HOME="$HOME/elsewhere" exec `+path+` "$@"`)
	}
	m.run(dbx, "setup", gitServer).fails(1, "git does not use them", "GIT_CONFIG_GLOBAL")
	m.run(kubeDBX, "setup").fails(1, "kubectl reads another file")
	m.run(dockerDBX, "setup").fails(1, "elsewhere/.docker", "DOCKER_CONFIG")
	m.with("GIT_CONFIG_GLOBAL="+m.path("elsewhere/.gitconfig")).run(dbx, "setup", gitServer).ok()
	m.with("KUBECONFIG="+m.path("elsewhere/.kube/config")).run(kubeDBX, "setup").ok()
	m.with("DOCKER_CONFIG="+m.path("elsewhere/.docker")).run(dockerDBX, "setup").ok()
}
