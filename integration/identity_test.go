package integration

import (
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestAMisspeltIdentityNeverGivesWayToAnother(t *testing.T) {
	m := newMachine(t)
	m.config("[admin]", "host = "+m.box.Main.URL(), "token = dapi-of-admin")
	for _, variables := range [][]string{{"DATABRICKS_CONFIG_PROFILE=raeder"}, {"DATABRICKS_HOST=" + m.box.Main.URL(), "DATABRICKS_TOKEN=<token>"}} {
		m.with(variables...).stdin(gitRequest(m.box.Main.Host)).run(dbx, "get").fails(2)
		lacks(t, m.with(variables...).stdin(m.box.Main.Host).run(dockerDBX, "get").exits(1, dockerDBX).stdout, "dapi")
		m.with(variables...).stdin(gitRequest(sandbox.StrangerHost)).run(dbx, "get").quietly()
	}
}

func TestALoginWithNoNameReplacesNobodyElses(t *testing.T) {
	m := newMachine(t)
	member := m.loginWithPAT(sandbox.PAT{})
	admin := m.loginWithPAT(sandbox.PAT{Owner: sandbox.Admin})
	equal(t, "the default profile's token", m.token(), member.Value)
	equal(t, "the new profile's token", m.token("-p", "dbc-a1b2c3d4-e5f6"), admin.Value)
	renewed := m.loginWithPAT(sandbox.PAT{})
	equal(t, "the token after its owner's login", m.token(), renewed.Value)

	m.config("[DEFAULT]", "host = "+m.box.Main.URL(), "auth_type = pat", "token = dapi-plain")
	m.loginWithPAT(sandbox.PAT{})
	equal(t, "the plain-text token", m.token(), "dapi-plain")
}

func TestTwoConfigFilesKeepTheirOwnLogins(t *testing.T) {
	m := newMachine(t)
	second := m.with("DATABRICKS_CONFIG_FILE=second.cfg")
	member, admin := m.loginWithPAT(sandbox.PAT{}), second.loginWithPAT(sandbox.PAT{Owner: sandbox.Admin})
	equal(t, "the second file's token", m.with("DATABRICKS_CONFIG_FILE=~/second.cfg").token(), admin.Value)
	lacks(t, second.run(dbx, "doctor", "--offline").ok().stdout, "gone")
	second.run(dbx, "logout").says("Logged out")
	equal(t, "the usual file's token", m.with("DATABRICKS_CONFIG_FILE="+m.path(".databrickscfg")).token(), member.Value)
}

func TestAContextBoundToTheEnvironmentServesThatWorkspaceAlone(t *testing.T) {
	m := newMachine(t).need("kubectl").asPrincipal()
	m.joinCluster()
	m.box.ForgetRequests()
	m.with("DATABRICKS_HOST="+m.box.Other.URL()).run("kubectl", "auth", "whoami").fails(1, "is bound to")
	m.requests("", 0)
}

func TestVariablesOfOtherToolsChangeNoIdentity(t *testing.T) {
	m := newMachine(t)
	m.config("[DEFAULT]", "host = "+m.box.Main.URL(), "workspace_id = "+m.box.Main.ID, "token = dapi-of-main",
		"[other]", "host = "+m.box.Other.URL(), "workspace_id = "+m.box.Other.ID, "token = dapi-of-other",
		"[vm]", "host = "+m.box.Azure[0].URL(), "azure_use_msi = true")
	equal(t, "the other registry's token", m.with("DATABRICKS_WORKSPACE_ID="+m.box.Other.ID).dockerSecret(m.box.Other.Registry()), "dapi-of-other")
	terraform := m.with("ARM_CLIENT_ID="+sandbox.UserIdentity, "ARM_CLIENT_SECRET=x")
	equal(t, "the managed identity", m.claims(terraform.token("-p", "vm")).Subject, sandbox.SystemIdentity)
	equal(t, "the token of a host on AWS", terraform.token("--host", m.box.Other.URL()), "dapi-of-other")
}

func TestABindingKeepsItsIdentityInsideExec(t *testing.T) {
	m := newMachine(t)
	m.config("[dev]", "host = "+m.box.Main.URL(), "token = dapi-of-dev", "cluster_id = of-dev",
		"[ci]", "host = "+m.box.Main.URL(), "client_id = "+sandbox.ClientID, "cluster_id = of-ci")
	get := func(m *machine) result {
		return m.stdin(gitRequest(sandbox.GitHost)).run(dbx, "exec", "--", dbx, "get")
	}
	m.run(dbx, "setup", gitServer, "-p", "dev").ok()
	get(m.with("DATABRICKS_CONFIG_PROFILE=dev", "DATABRICKS_TOKEN=dapi-of-admin")).prints("dapi-of-dev")

	job := m.with("DATABRICKS_CONFIG_PROFILE=ci", "DATABRICKS_CLIENT_SECRET="+sandbox.ClientSecret)
	job.run(dbx, "setup", gitServer).ok()
	get(job).prints(job.token())
	job.run(dbx, "exec", "--", dbx, "exec", "-p", "dev", "--", "env").prints("DATABRICKS_CLUSTER_ID=of-dev")
}
