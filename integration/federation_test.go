package integration

import (
	"regexp"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// everyJob gives, for each method, the variables of a job whose ID token has subject.
func (m *machine) everyJob(subject string) map[string][]string {
	idToken := m.box.IDToken(subject, sandbox.AccountID)
	return map[string][]string{
		"github-oidc":       sandbox.GitHubJob(subject),
		"azure-devops-oidc": sandbox.DevOpsJob(subject),
		"env-oidc":          {"DATABRICKS_OIDC_TOKEN_ENV=JOB_JWT", "JOB_JWT=" + idToken},
		"file-oidc":         {"DATABRICKS_OIDC_TOKEN_FILEPATH=" + m.write("service-account/token", idToken+"\n")},
	}
}

func TestEveryKeylessMethodServesEveryHelper(t *testing.T) {
	m := newMachine(t)
	m = m.with("CI=true", "DATABRICKS_HOST="+m.box.Main.URL(), "DATABRICKS_CLIENT_ID="+sandbox.ClientID)
	for method, job := range m.everyJob("repo:contoso/app") {
		m.with(job...).servesEverywhere(m.box.Main.Host, method, sandbox.ClientID)
	}
	job := m.with(sandbox.GitHubJob("repo:contoso/app")...)
	job.run(dbx, "setup", gitServer).ok()
	job.cloneAndPush(sandbox.GitHost, "app.git")
	job.run(dockerDBX, "setup").ok()
	job.pushImage(m.box.Main.Registry())
}

func TestTwoJobsOnOneRunnerNeverShareAToken(t *testing.T) {
	m := newMachine(t)
	for _, subject := range []string{sandbox.Member, sandbox.Admin} {
		for method, job := range m.everyJob(subject) {
			equal(t, "subject by "+method, m.claims(m.with(job...).token("--host", m.box.Main.URL())).Subject, subject)
		}
	}
}

func TestTheAudienceOfAnIDToken(t *testing.T) {
	m := newMachine(t).with(sandbox.GitHubJob(sandbox.Member)...)
	for want, variables := range map[string][]string{
		sandbox.AccountID:                   {"DATABRICKS_HOST=" + m.box.Main.URL()},
		sandbox.CustomAudience:              {"DATABRICKS_HOST=" + m.box.Main.URL(), "DATABRICKS_TOKEN_AUDIENCE=" + sandbox.CustomAudience},
		m.box.Legacy.Issuer() + "/v1/token": {"DATABRICKS_HOST=" + m.box.Legacy.URL(), "DATABRICKS_ACCOUNT_ID=" + sandbox.AccountID},
	} {
		m.box.ForgetRequests()
		m.with(variables...).token()
		equal(t, "audience", m.box.Requests("/idtoken")[0].Form.Get("audience"), want)
	}
}

func TestARefusedIDTokenSaysWhatThePolicyNeeds(t *testing.T) {
	m := newMachine(t)
	idToken := m.box.IDToken("project_path:contoso/app", "https://wrong.test")
	m = m.with("DATABRICKS_HOST="+m.box.Main.URL(), "DATABRICKS_CLIENT_ID="+sandbox.ClientID)
	lacks(t, m.with("DATABRICKS_OIDC_TOKEN="+idToken).run(dbx, "token").fails(1, "federation policy", "project_path:contoso/app", "https://wrong.test").stderr, idToken)
	m.with("GITHUB_ACTIONS=true").run(dbx, "token").fails(2, "id-token: write")
	m.with("GITLAB_CI=true").run(dbx, "token").fails(2, "id_tokens")
	m.with(sandbox.DevOpsJob("job")...).with("SYSTEM_ACCESSTOKEN").run(dbx, "token").fails(2, "System.AccessToken")
	m.with("DATABRICKS_AUTH_TYPE=github-oidc").run(dbx, "token").fails(2, "id-token: write")
	m.with("DATABRICKS_OIDC_TOKEN_FILEPATH="+m.path("missing")).run(dbx, "token").fails(2, "missing")
}

func TestARunnersOwnVariablesDoNotHideAProfile(t *testing.T) {
	m := newMachine(t)
	pat := m.loginWithPAT(sandbox.PAT{})
	m.with(sandbox.GitHubJob(sandbox.Admin)...).run(dbx, "token").quietly().prints(pat.Value)
}

func TestOneCommandLetsAGitHubJobIn(t *testing.T) {
	m := newMachine(t)
	m.box.SignIn(sandbox.Admin)
	m.login("--host", sandbox.UnifiedHost, "--account-id", sandbox.AccountID, "--workspace-id", m.box.Main.ID, "-p", "admin")
	federation := func(verb string, args ...string) result {
		return m.run(dbx, append([]string{"admin", "federation", verb, "-p", "admin"}, args...)...)
	}
	create := []string{"--principal", "deploy", "--github", "acme/app", "--environment", "prod: eu"}
	federation("create", append(create, "--dry-run")...).says("Dry run")
	workflow := federation("create", create...).prints("id-token: write", `environment: "prod: eu"`).stdout
	federation("create", create...).says("allows that already").prints(workflow)

	// The job has the printed variables, and nothing of ours.
	job := m.with("HOME="+m.path("runner"), "DATABRICKS_HOST="+m.box.Main.URL())
	for _, line := range regexp.MustCompile(`(DATABRICKS_\w+): "?([\w-]+)`).FindAllStringSubmatch(workflow, -1) {
		job = job.with(line[1] + "=" + line[2])
	}
	ours, other := job.with(sandbox.GitHubJob("repo:acme/app:environment:prod%3A eu")...), job.with(sandbox.GitHubJob("repo:acme@1/other@2:ref:refs/heads/it's")...)
	ours.run(dbx, "status", "--check").prints(sandbox.ClientID)
	remedy := regexp.MustCompile(`dbx-credential admin federation create .*`).FindString(other.run(dbx, "token").fails(1, "federation policy").stderr)
	m.run("sh", "-c", remedy+" -p admin").ok()
	other.token()

	type policy struct {
		ID string `json:"policy_id"`
	}
	policies := decode[[]policy](t, federation("list", "--principal", "deploy", "--json").ok().stdout)
	equal(t, "policies", len(policies), 5)
	federation("delete", policies[3].ID, "--yes").fails(2, "--principal")
	federation("delete", policies[3].ID, "--principal", "deploy").fails(2, "--yes")
	federation("delete", policies[3].ID, "--principal", "deploy", "--yes").ok()
	ours.run(dbx, "token", "--force-refresh").fails(1, "federation policy")

	federation("create", "--issuer", "https://idp.sandbox.test").fails(2, "whole account", "--yes")
	federation("create", "--issuer", "https://idp.sandbox.test", "--yes").ok()
	federation("list").prints("https://idp.sandbox.test", "(any)")
	for want, args := range map[string][]string{
		"is empty":    {"--principal", "", "--subject", "", "--issuer", "https://a.test", "--yes"},
		"--principal": {"--github", "acme/app", "--branch", "main"}, "--subject": {"--principal", "deploy", "--issuer", "https://a.test"},
		"OWNER/REPO": {"--principal", "deploy", "--github", "app", "--branch", "main"}, "--environment": {"--principal", "deploy", "--github", "acme/app"},
	} {
		federation("create", args...).fails(2, want)
	}
}
