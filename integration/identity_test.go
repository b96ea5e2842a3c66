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

func TestANarrowingSettingIsNeverIgnored(t *testing.T) {
	m := newMachine(t).withAz("PUBLIC", sandbox.Member)
	for _, narrowing := range []string{"group_id = 555", "scopes = sql", "authorization_details = [{}]"} {
		for _, method := range []string{"token = dapi1", "auth_type = azure-cli", "azure_use_msi = true", "metadata_service_url = http://127.0.0.1:1"} {
			m.config("[DEFAULT]", "host = "+m.box.Azure[0].URL(), narrowing, method)
			m.run(dbx, "token").fails(2, ".databrickscfg:3", "does not support")
		}
	}
	m.config("[dev]", "host = "+m.box.Main.URL(), "token = dapi1", "scopes = all-apis")
	m.token("-p", "dev")
	m.with("DATABRICKS_GROUP_ID=555").run(dbx, "token", "-p", "dev").fails(2, "DATABRICKS_GROUP_ID")
	m.with("DATABRICKS_TOKEN=dapi1").run(dbx, "token", "--host", m.box.Main.URL()+"/?aid=555").fails(2, "group_id")
	m.requests("", 0)

	m.config("[dev]", "host = "+m.box.Main.URL(), "client_id = "+sandbox.ClientID, "client_secret = "+sandbox.ClientSecret, `authorization_details = [{"type":"x"}]`)
	m.token("-p", "dev")
	equal(t, "details", m.box.Requests("/v1/token")[0].Form.Get("authorization_details"), `[{"type":"x"}]`)
	m.with("DATABRICKS_CONFIG_PROFILE=dev").run(dbx, "pat", "create", "--save", "dev", "--yes").fails(2, "does not support")
	equal(t, "tokens made", len(m.box.Main.PATs()), 0)
}

func TestGooglesVariablesCountOnGoogleCloudAlone(t *testing.T) {
	m := newMachine(t)
	const host = "https://1.2.gcp.databricks.com"
	m = m.with("GOOGLE_CREDENTIALS=" + m.path("missing.json"))
	m.config("[DEFAULT]", "host = "+host, "token = dapi-of-the-person")
	m.run(dbx, "token", "--host", host).fails(2, "GOOGLE_CREDENTIALS")
	lacks(t, m.run(dbx, "token").stdout, "dapi")
	m.config("[DEFAULT]", "host = "+m.box.Main.URL(), "token = dapi-on-aws")
	equal(t, "token", m.token()+" "+m.token("--host", m.box.Main.URL()), "dapi-on-aws dapi-on-aws")
}

func TestASuggestedNameReplacesNobodyElseUnasked(t *testing.T) {
	m := newMachine(t)
	member, admin := m.loginWithPAT(sandbox.PAT{}), m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Admin})
	m.stdin(admin.Value).atTerminal(dbx, "login", "--host", m.box.Main.URL(), "--with-token").
		sees("Profile name").press(enter).sees("is logged in as " + sandbox.Member).press(enter).ends().ok()
	equal(t, "tokens", m.token()+m.token("-p", "dbc-a1b2c3d4-e5f6"), member.Value+admin.Value)
}
