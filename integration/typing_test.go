package integration

import (
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestTheEnvironmentIsAsForgivingAsTheFile(t *testing.T) {
	m := newMachine(t)
	for _, value := range []string{`"dapi1"`, "'dapi1'\r", "“dapi1”", "dapi1 # of May", `"dapi1" # of May`} {
		equal(t, "token from "+value, m.with(`DATABRICKS_HOST="`+m.box.Main.URL()+`"`, "DATABRICKS_TOKEN="+value).token(), "dapi1")
	}
	for value, cause := range map[string]string{`"dapi1`: "never closed", "$(DATABRICKS_TOKEN)": "placeholder", "${{ secrets.PAT }}": "placeholder"} {
		m.with("DATABRICKS_HOST="+m.box.Main.URL(), "DATABRICKS_TOKEN="+value).run(dbx, "token").fails(2, "DATABRICKS_TOKEN", cause)
	}
	m.write("my #2.cfg", "[dev]\nhost = "+m.box.Main.URL()+"\nclient_id = "+sandbox.ClientID)
	m.claims(m.with(`DATABRICKS_CONFIG_FILE="~/my #2.cfg"`, "DATABRICKS_CONFIG_PROFILE='dev'", `DATABRICKS_CLIENT_SECRET="`+sandbox.ClientSecret+`"`,
		`DBX_TIMEOUT="20s"`, `HTTPS_PROXY="`+m.box.ProxyURL+`"`, `SSL_CERT_FILE="`+m.box.CAFile+`"`).token())
}

func TestLoginFixesTheLinesThatItReplaces(t *testing.T) {
	m := newMachine(t)
	pat, host := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member}), m.box.Main.URL()
	for _, broken := range []string{"token = <put-yours-here>", `token = "dapi`, "token = dapi 1", "auth_type = oauth", "workspace_id = <id>"} {
		m.config("[dev]", "host = <workspace-url>", broken)
		m.stdin(pat.Value).run(dbx, "login", "-p", "dev", "--host", host, "--with-token").ok()
		equal(t, "token after "+broken, m.token("-p", "dev"), pat.Value)
	}
	m.config("[dev]", "host = "+host, "client_id = <id>", "client_secret = <secret>")
	m.loginAsPrincipal(host, "-p", "dev")
	m.token("-p", "dev")
	for _, beyond := range []string{"scopes = <scopes>", "azure_use_msi = perhaps"} {
		m.config("[dev]", "host = "+host, beyond)
		lacks(t, m.run(dbx, "login", "-p", "dev").fails(2, ".databrickscfg:3").stderr, "/authorize")
	}
}

func TestThePythonSDKsSpellingsWork(t *testing.T) {
	m := newMachine(t)
	host, file := "host = "+m.box.Main.URL(), m.write("jwt", m.box.IDToken(sandbox.Admin, sandbox.AccountID))
	m.config("[file]", host, "oidc_token_filepath = "+file, "[person]", host, "auth_type = external-browser", "[job]", host, "token_audience = "+sandbox.CustomAudience,
		"[both]", host, "audience = a", "token_audience = b")
	equal(t, "by the key", m.claims(m.token("-p", "file")).Subject, sandbox.Admin)
	equal(t, "by the variable", m.claims(m.with("DATABRICKS_OIDC_TOKEN_FILE="+file).token("--host", m.box.Other.URL())).Subject, sandbox.Admin)
	m.login("-p", "person")
	m.token("-p", "person", "--force-refresh")
	m.with(sandbox.GitHubJob(sandbox.Member)...).token("-p", "job")
	equal(t, "audience", m.box.Requests("/idtoken")[0].Form.Get("audience"), sandbox.CustomAudience)
	m.run(dbx, "token", "-p", "both").fails(2, "already set")
}

func TestKubernetesSetupTakesKubectlsOwnFlag(t *testing.T) {
	m := newMachine(t).need("kubectl").asPrincipal()
	file := m.write("other config", m.box.Kubeconfig("work", sandbox.ClusterHost))
	m.run("kubectl", "dbx", "setup", "--kubeconfig", file).says("~/other config")
	m.run("kubectl", "dbx", "setup", "--kubeconfig="+file, "--remove").says(`"earlier"`)
}
