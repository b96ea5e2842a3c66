package integration

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

const googleHeader = "X-Databricks-GCP-SA-Access-Token: "

func TestAGoogleKeyServesEverywhere(t *testing.T) {
	m := newMachine(t)
	key, host := m.box.GoogleKey(), m.box.Google.Host
	m = m.with("DATABRICKS_HOST=" + host)
	for _, given := range []string{key, m.write("key.json", "\ufeff"+strings.ReplaceAll(key, "\n", "\r\n")), "~/key.json"} {
		m.with("GOOGLE_CREDENTIALS="+given).servesEverywhere(host, "google-credentials", sandbox.GoogleRobot)
	}
	m = m.with("GOOGLE_CREDENTIALS=" + key)
	_, second, _ := strings.Cut(m.run(dbx, "token", "--format", "headers").ok().stdout, googleHeader)
	contains(t, m.claims(strings.TrimSpace(second)).Scope, "auth/cloud-platform", "auth/compute")
	m.requests("", 0)
	m.run(dbx, "token", "--group-id", sandbox.Analysts).fails(2, "does not support")
	m.run(kubeDBX, "get-token", "--resource", "aks").fails(2, "no Entra identity")

	secret := regexp.MustCompile(`MII.{37}`).FindString(key)
	for _, damaged := range []string{key[1:], key[:len(key)-9], strings.ReplaceAll(key, `\n`, " "), `{"type":"authorized_user"}`} {
		lacks(t, m.with("GOOGLE_CREDENTIALS="+damaged).run(dbx, "token", "--debug").fails(2).stderr, secret)
	}
}

func TestEachKindOfGoogleCredentialCanImpersonate(t *testing.T) {
	m := newMachine(t)
	host := m.box.Google.Host
	m = m.with("DATABRICKS_HOST="+host, "DATABRICKS_GOOGLE_SERVICE_ACCOUNT="+sandbox.GoogleRobot)
	m.servesEverywhere(host, "google-id", sandbox.GoogleRobot) // The machine's own identity.

	person := `{"type":"authorized_user","client_id":"gcloud","client_secret":"s","refresh_token":"` + sandbox.GcloudToken + `"}`
	through := `"service_account_impersonation_url":"https://iamcredentials.googleapis.com/v1/projects/-/serviceAccounts/` + sandbox.GoogleRobot + `:generateAccessToken"`
	external := `{"type":"external_account","audience":"//iam.googleapis.com/pool","subject_token_type":"urn:ietf:params:oauth:token-type:jwt",` +
		`"token_url":"https://sts.googleapis.com/v1/token",`
	job := sandbox.GitHubJob("job")
	for _, credentials := range []string{
		person, m.box.GoogleKey(), `{"type":"impersonated_service_account",` + through + `,"source_credentials":` + person + `}`,
		external + `"credential_source":{"file":"` + m.write("jwt", m.box.IDToken("pod", "")+"\n") + `"}}`,
		strings.Replace(external, ":jwt", ":id_token", 1) + `"credential_source":{"file":"` + m.path("jwt") + `"}}`,
		strings.Replace(person, `"authorized_user"`, `"external_account_authorized_user","token_url":"https://sts.googleapis.com/v1/oauthtoken"`, 1),
		external + through + `,"credential_source":{"url":"` + strings.SplitN(job[0], "=", 2)[1] + `","headers":{"Authorization":"Bearer ` +
			strings.SplitN(job[1], "=", 2)[1] + `"},"format":{"type":"json","subject_token_field_name":"value"}}}`,
	} {
		m.write(".config/gcloud/application_default_credentials.json", credentials)
		m.box.ForgetRequests()
		m.token()
		m.requests(":generateIdToken", 1)
		m.servesEverywhere(host, "google-id", sandbox.GoogleRobot)
	}

	m = m.with("GOOGLE_APPLICATION_CREDENTIALS=" + m.write("person.json", person+"\n"))
	m.failing(":generateAccessToken", 1, answering(http.StatusForbidden, `{}`))
	lacks(t, m.run(dbx, "token", "--format", "headers").quietly().stdout, googleHeader)
	m.run(dbx, "token", "--format", "headers").prints(googleHeader)
	m.with("DATABRICKS_GOOGLE_SERVICE_ACCOUNT="+sandbox.GoogleStranger).run(dbx, "token").fails(1, "denied", "Token Creator")
	m.write("person.json", strings.Replace(person, sandbox.GcloudToken, "revoked", 1))
	m.run(dbx, "token").fails(4, "gcloud auth application-default login")
	m.with("GOOGLE_APPLICATION_CREDENTIALS", "CLOUDSDK_CONFIG=/none", "GCE_METADATA_HOST=127.0.0.1:1").run(dbx, "token", "--force-refresh").fails(4, "no Google credentials")
}

func TestACustomDomainsCloudComesFromASettingOrDiscovery(t *testing.T) {
	m := newMachine(t)
	m = m.with("DATABRICKS_HOST="+m.box.Custom.Host, "GOOGLE_CREDENTIALS="+m.box.GoogleKey())
	m.with("DATABRICKS_CLOUD=AWS").run(dbx, "token").fails(4)
	m.requests("", 0)
	m.failing("/databricks-config", 1, answering(http.StatusInternalServerError, "{}"))
	m.with(sandbox.GitHubJob(sandbox.Member)...).run(dbx, "token").fails(3, "which cloud", "DATABRICKS_CLOUD")
	m.servesEverywhere(m.box.Custom.Host, "google-credentials", sandbox.GoogleRobot)
}

func TestAGoogleKeyForAnotherToolIsLeftToIt(t *testing.T) {
	m := newMachine(t)
	m.login("--host", m.box.Google.URL())
	m = m.with("GOOGLE_CREDENTIALS=" + m.write("key.json", m.box.GoogleKey()))
	equal(t, "the user", m.claims(strings.TrimSpace(m.run(dbx, "token").says("ignoring GOOGLE_CREDENTIALS").stdout)).Subject, sandbox.Member)
	m.run(dbx, "exec", "--", "env").prints("GOOGLE_CREDENTIALS")
	lacks(t, m.run(dbx, "exec", "--host", m.box.Google.URL(), "--", "env").ok().stdout, "GOOGLE_CREDENTIALS")
}
