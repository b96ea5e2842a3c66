package integration

import (
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

const azureProfile = "\ufeff" + `{"subscriptions":[{"id":"s","isDefault":true,"user":{"name":"NAME","type":"user"}}]}`

// withAz installs a mock for az, as strict about its arguments, and logs user in to it.
func (m *machine) withAz(cloud, user string) *machine {
	m.t.Helper()
	m.write(".azure/azureProfile.json", strings.Replace(azureProfile, "NAME", user, 1))
	m.need("curl", "sed").script("az", `echo "$*" >>"$HOME/az.log"
[ "$1 $2 $3 $5 $6" = "account get-access-token --resource --output json" ] && [ $# -le 8 ] || exit 2
curl -fsS --noproxy 127.0.0.1 "`+m.box.LocalURL+"/"+cloud+sandbox.AzurePersonPath+`?user=`+user+`&resource=$4" |
	sed 's/access_token/accessToken/; s/"expires_on":"\([0-9]*\)"/"expires_on":\1/'`)
	return m
}

func (m *machine) asEntraApp(workspace *sandbox.Workspace) *machine {
	return m.with("DATABRICKS_HOST="+workspace.URL(), "ARM_CLIENT_ID="+sandbox.EntraApp, "ARM_CLIENT_SECRET="+sandbox.EntraSecret)
}

// servesEverywhere checks a method through token, status, exec, the SDKs' protocol and all three
// helpers, which must share one token.
func (m *machine) servesEverywhere(host, method, subject string) {
	m.t.Helper()
	checked := m.status("--check")
	equal(m.t, "status", checked.AuthType+" "+checked.User, method+" "+subject)
	m.box.ForgetRequests()
	token := m.token()
	equal(m.t, "tokens of git, kubectl and Docker", m.gitPassword(host)+m.kubeToken()+m.dockerSecret(host), token+token+token)
	equal(m.t, "token of the SDKs", m.sdkToken().AccessToken, token)
	m.run(dbx, "exec", "--", dbx, "token").prints(token)
	m.requests("", 0)
}

func TestEveryAzureIdentityWorksAtTheAccountConsole(t *testing.T) {
	m := newMachine(t)
	host, local := sandbox.AzureAccountHost, m.box.LocalURL
	m = m.with("DATABRICKS_HOST="+host, "DATABRICKS_ACCOUNT_ID="+sandbox.AccountID, "ARM_TENANT_ID="+sandbox.Tenant)
	msi, app := m.with("ARM_USE_MSI=true"), m.with("ARM_CLIENT_ID="+sandbox.EntraApp)
	app.with("ARM_CLIENT_SECRET="+sandbox.EntraSecret).servesEverywhere(host, "azure-client-secret", sandbox.EntraApp)
	app.with(sandbox.GitHubJob("repo")...).servesEverywhere(host, "github-oidc-azure", sandbox.EntraApp)
	msi.servesEverywhere(host, "azure-msi", sandbox.SystemIdentity)
	msi.with("MSI_ENDPOINT="+local+sandbox.CloudShellPath).servesEverywhere(host, "azure-msi", sandbox.SystemIdentity)
	msi.with("IDENTITY_ENDPOINT="+local+sandbox.AppServicePath, "IDENTITY_HEADER="+sandbox.AppServiceSecret).servesEverywhere(host, "azure-msi", sandbox.SystemIdentity)
	assigned := msi.with("ARM_CLIENT_ID=" + sandbox.UserIdentity)
	assigned.with("MSI_ENDPOINT="+local+sandbox.MachineLearningPath, "MSI_SECRET="+sandbox.AppServiceSecret).servesEverywhere(host, "azure-msi", sandbox.UserIdentity)
	assigned.with("AZURE_FEDERATED_TOKEN_FILE="+m.write("projected", m.box.IDToken("pod", ""))).servesEverywhere(host, "azure-msi", sandbox.UserIdentity)
	m.withAz("PUBLIC", sandbox.Admin).servesEverywhere(host, "azure-cli", sandbox.Admin)
	m.run(dbx, "admin", "principal", "list").prints(sandbox.ClientID)
	lacks(t, m.run(dbx, "token", "--format", "headers").ok().stdout, "X-Databricks")
}

func TestEveryAzureIdentityWorksInEveryCloud(t *testing.T) {
	t.Parallel()
	for i, cloud := range sandbox.Clouds() {
		t.Run(cloud.Name, func(t *testing.T) {
			m := newMachine(t)
			workspace, local := m.box.Azure[i], m.box.LocalURL+"/"+cloud.Name
			m = m.with("DATABRICKS_HOST="+workspace.URL(), "AZURE_POD_IDENTITY_AUTHORITY_HOST="+local)
			msi, assigned := m.with("ARM_USE_MSI=true"), "ARM_CLIENT_ID="+sandbox.UserIdentity
			service := msi.with("IDENTITY_ENDPOINT="+local+sandbox.AppServicePath, "IDENTITY_HEADER="+sandbox.AppServiceSecret)
			pod := msi.with("AZURE_FEDERATED_TOKEN_FILE="+m.write("projected", m.box.IDToken("pod", "")),
				"AZURE_CLIENT_ID="+sandbox.UserIdentity, "AZURE_TENANT_ID="+sandbox.Tenant, "AZURE_AUTHORITY_HOST=https://"+cloud.Login+"/")

			m.asEntraApp(workspace).servesEverywhere(workspace.Host, "azure-client-secret", sandbox.EntraApp)
			msi.servesEverywhere(workspace.Host, "azure-msi", sandbox.SystemIdentity)
			msi.with(assigned).servesEverywhere(workspace.Host, "azure-msi", sandbox.UserIdentity)
			service.servesEverywhere(workspace.Host, "azure-msi", sandbox.SystemIdentity)
			service.with(assigned).servesEverywhere(workspace.Host, "azure-msi", sandbox.UserIdentity)
			pod.servesEverywhere(workspace.Host, "azure-msi", sandbox.UserIdentity)
			m.with(append(sandbox.GitHubJob("repo"), "ARM_CLIENT_ID="+sandbox.EntraApp)...).servesEverywhere(workspace.Host, "github-oidc-azure", sandbox.EntraApp)
			m.withAz(cloud.Name, sandbox.Member).servesEverywhere(workspace.Host, "azure-cli", sandbox.Member)
			equal(t, "runs of az", m.read("az.log"), "account get-access-token --resource 2ff814a6-3304-4ab8-85cb-cd0e6f879c1d --output json --tenant "+sandbox.Tenant+"\n")
		})
	}
}

func TestLoginKeepsAnEntraSecretForAWorkspaceOrTheAccount(t *testing.T) {
	m := newMachine(t)
	login := m.stdin(sandbox.EntraSecret)
	login.run(dbx, "login", "--host", m.box.Azure[0].URL(), "--azure-client-id", sandbox.EntraApp, "--with-secret").says(sandbox.EntraApp)
	m.servesEverywhere(m.box.Azure[0].Host, "azure-client-secret", sandbox.EntraApp)
	account := []string{"login", "-p", "account", "--host", sandbox.AzureAccountHost, "--account-id", sandbox.AccountID, "--azure-client-id", sandbox.EntraApp, "--with-secret"}
	login.run(dbx, account...).fails(2, "--azure-tenant-id")
	login.run(dbx, append(account, "--azure-tenant-id", sandbox.Tenant)...).ok()
	m.token("-p", "account", "--force-refresh")
	m.run(dbx, "api", "-p", "account", "GET", "/api/2.0/accounts/{account_id}/workspaces").prints(m.box.Main.ID)
	lacks(t, m.read(".databrickscfg"), sandbox.EntraSecret)
}

func TestAResourceIDAloneFindsTheHostOnce(t *testing.T) {
	m := newMachine(t)
	for _, workspace := range m.box.Azure {
		owner := m.with("DATABRICKS_AZURE_RESOURCE_ID="+workspace.ResourceID, "ARM_ENVIRONMENT="+workspace.Cloud.Name,
			"ARM_CLIENT_ID="+sandbox.EntraOwner, "ARM_CLIENT_SECRET="+sandbox.EntraSecret, "ARM_TENANT_ID="+sandbox.Tenant)
		equal(t, "host", owner.status("--check").Host, workspace.URL())
		owner.token("--force-refresh")
		m.requests(workspace.Cloud.ResourceManager, 1)
		owner.with("DATABRICKS_AZURE_RESOURCE_ID="+workspace.ResourceID+"x").run(dbx, "token").fails(1, "ResourceNotFound")
	}
}

func TestBothWaysIntoAnAzureWorkspace(t *testing.T) {
	m := newMachine(t)
	workspace := m.box.Azure[0]
	headers := m.asEntraApp(workspace).run(dbx, "token", "--format", "headers").prints("X-Databricks-Org-Id: " + workspace.ID + "\n").stdout
	lacks(t, headers, "Management")

	owner := m.asEntraApp(workspace).with("ARM_CLIENT_ID=" + sandbox.EntraOwner)
	owner.run(dbx, "status", "--check").exits(1, "not authorized")
	owner = owner.with("DATABRICKS_AZURE_RESOURCE_ID=" + workspace.ResourceID)
	m.box.ForgetRequests()
	owner.token()
	m.requests("oauth2/token", 1)
	owner.need("curl").run("sh", "-c", dbx+" token --format headers | curl -fsS -H @- "+workspace.URL()+"/api/2.0/preview/scim/v2/Me").prints(sandbox.EntraOwner)
	m.requests("oauth2/token", 1)
}

func TestAzureIsAskedOnlyWhenMeant(t *testing.T) {
	m := newMachine(t).withAz("PUBLIC", sandbox.Member)
	m.asEntraApp(m.box.Main).with("ARM_USE_MSI=true").run(dbx, "token").fails(4)
	m.requests("", 0)
	if _, ran := m.files()["az.log"]; ran {
		t.Error("az ran for a workspace on AWS")
	}
	m.token("--host", m.box.Azure[0].URL())
	m.requests("/metadata/", 0)
}

func TestAzChangingAccountChangesTheToken(t *testing.T) {
	m := newMachine(t)
	m = m.with("DATABRICKS_HOST=" + m.box.Azure[0].URL())
	for _, user := range []string{sandbox.Member, sandbox.Admin} {
		equal(t, "user", m.claims(m.withAz("PUBLIC", user).token()).Subject, user)
	}
}

func TestAzureFailuresNameTheirCause(t *testing.T) {
	m := newMachine(t)
	app := m.asEntraApp(m.box.Azure[0])
	app.with("ARM_CLIENT_SECRET=wrong").run(dbx, "token").fails(1, "AADSTS7000215", "secret is wrong")
	app.with("ARM_CLIENT_SECRET="+sandbox.ExpiredEntraSecret).run(dbx, "token").fails(1, "AADSTS7000222", "expired")
	app.with("ARM_CLIENT_ID="+sandbox.ClientID).run(dbx, "token").fails(1, "AADSTS700016", "not in this tenant")
	app.with("ARM_TENANT_ID="+sandbox.AccountID).run(dbx, "token").fails(1, "AADSTS90002", "no such tenant")
	app.with("ARM_CLIENT_SECRET", "ARM_USE_MSI=1").run(dbx, "token").fails(1, "managed identity", "Identity not found")

	az := app.with("ARM_CLIENT_ID", "ARM_CLIENT_SECRET", "DATABRICKS_AUTH_TYPE=azure-cli")
	az.run(dbx, "token").fails(2, "az is not installed")
	m.script("az", `echo "ERROR: Please run 'az login' to setup account." >&2; exit 1`)
	az.run(dbx, "token").fails(4, "logged out", "az login")
	m.script("az", `echo "ERROR: AADSTS50076: Due to a configuration change…" >&2; exit 1`)
	az.run(dbx, "token").fails(4, "AADSTS50076", "multi-factor")
	m.script("az", "sleep 3600")
	az.with("DBX_TIMEOUT=2s").run(dbx, "token").fails(3, "az is too slow")
}

func TestTheIdentityServiceIsRetriedWhileItUpdates(t *testing.T) {
	m := newMachine(t)
	var attempts atomic.Int32
	m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if n := int(attempts.Add(1)); n <= 2 {
			w.WriteHeader([]int{http.StatusNotFound, http.StatusGone}[n-1])
			return
		}
		next.ServeHTTP(w, r)
	})
	token := m.with("DATABRICKS_HOST="+m.box.Azure[0].URL(), "ARM_USE_MSI=true").token()
	equal(t, "subject", m.claims(token).Subject, sandbox.SystemIdentity)
}

func (m *machine) azureProfiles() {
	m.t.Helper()
	m.withAz("PUBLIC", sandbox.Member).config(
		"[app]", "host = "+m.box.Azure[0].URL(), "azure_client_id = "+sandbox.EntraApp, "azure_client_secret = "+sandbox.EntraSecret,
		"[person]", "host = "+m.box.Azure[0].URL(), "auth_type = azure-cli",
		"[pat]", "host = "+m.box.Azure[0].URL(), "token = dapi0123456789")
}

func TestAzureReposGetsAProfileForEachOrganisation(t *testing.T) {
	m := newMachine(t)
	m.azureProfiles()
	m.run(dbx, "setup", "https://dev.azure.com/contoso", "-p", "app").ok()
	m.run(dbx, "setup", "https://fabrikam@dev.azure.com/fabrikam/project/_git/repo", "-p", "person").ok()
	m.run(dbx, "setup", "https://dev.azure.com", "-p", "app").fails(2, "/ORG")
	m.cloneAndPush(sandbox.DevOpsHost, "contoso/project/_git/repo")
	password := func(organisation string) string {
		request := m.with("GIT_TERMINAL_PROMPT=0").stdin("url=https://dev.azure.com/" + organisation + "/project/_git/repo\n")
		return gitField(request.run("git", "credential", "fill").stdout, "password")
	}
	for organisation, subject := range map[string]string{"contoso": sandbox.EntraApp, "fabrikam": sandbox.Member} {
		claims := m.claims(password(organisation))
		equal(t, "token for "+organisation, claims.Subject+" "+claims.Audience[0], subject+" "+sandbox.ResourceDevOps)
	}
	equal(t, "password for another organisation", password("contoso-evil"), "")
}

func TestAKSAndACRGetTokensForTheirOwnAudience(t *testing.T) {
	m := newMachine(t).need("kubectl")
	m.azureProfiles()
	m.kubeconfig(sandbox.AKSHost)
	m.run(kubeDBX, "setup", "-p", "person", "--resource", "aks").ok()
	m.run("kubectl", "auth", "whoami").prints(sandbox.Member)
	equal(t, "audience", m.claims(m.kubeToken("-p", "app", "--resource", sandbox.ResourceCustom)).Audience[0], sandbox.ResourceCustom)
	m.run(kubeDBX, "get-token", "-p", "person", "--resource", "aks & calc").fails(2, "application ID")

	m.run(dockerDBX, "setup", sandbox.ACRHost, "-p", "app").ok()
	m.pushImage(sandbox.ACRHost)
	m.requests("/oauth2/exchange", 1)
}

func TestOurHelpersReachAzureUnderAllProfiles(t *testing.T) {
	m := newMachine(t).need("kubectl")
	m.azureProfiles()
	m.stdin(sandbox.EntraSecret).run(dbx, "login", "-p", "app", "--with-secret").ok()
	m.kubeconfig(sandbox.AKSHost)
	m.run(kubeDBX, "setup", "-p", "person", "--resource", "aks").ok()
	m.run(dbx, "setup", "https://dev.azure.com/contoso", "-p", "app").ok()
	m.run(dockerDBX, "setup", sandbox.ACRHost, "-p", "app").ok()
	repository, err := m.box.AddRepository(sandbox.DevOpsHost, "contoso/project/_git/repo")
	must(t, err)
	m.run(dbx, "exec", "--all-profiles", "--", "sh", "-ec", "git clone "+repository+"; kubectl auth whoami; echo "+sandbox.ACRHost+" | "+dockerDBX+" get").
		prints(sandbox.Member, `"Secret"`)
	m.requests("/oauth2/exchange", 1)
}

func TestAzureServicesNeverGetADatabricksToken(t *testing.T) {
	m := newMachine(t)
	m.azureProfiles()
	m.kubeconfig(sandbox.AKSHost)
	m.run(dbx, "setup", "https://dev.azure.com/contoso", "-p", "pat").fails(2, "no Entra identity")
	m.run(kubeDBX, "setup", "-p", "pat").fails(2, "no Entra identity")
	m.run(dockerDBX, "setup", sandbox.ACRHost, "-p", "pat").exits(2, "no Entra identity")

	m.run(dbx, "setup", "https://dev.azure.com/contoso", "-p", "app").ok()
	m.run(dockerDBX, "setup", sandbox.ACRHost, "-p", "app").ok()
	m.config("[app]", "host = "+m.box.Azure[0].URL(), "token = dapi0123456789")
	lacks(t, m.stdin(gitRequest(sandbox.DevOpsHost, "path=contoso/p/_git/r")).run(dbx, "get").exits(2, "no Entra identity").stdout, "dapi")
	lacks(t, m.stdin(sandbox.ACRHost).run(dockerDBX, "get").exits(1).stdout, "dapi")
}

func TestAnOrganisationIsServedInAnyCaseAndOthersKeepTheirHelper(t *testing.T) {
	m := newMachine(t).with("GIT_TERMINAL_PROMPT=0")
	m.azureProfiles()
	m.run("git", "config", "--global", "credential.helper", "store").ok()
	const theirs = "https://jo:theirs@dev.azure.com\n"
	before := m.read(".gitconfig")
	m.write(".git-credentials", theirs)
	credential := func(action, organisation, more string) string {
		return gitField(m.stdin("url=https://dev.azure.com/"+organisation+"/p/_git/r\n"+more).run("git", "credential", action).ok().stdout, "password")
	}
	m.run(dbx, "setup", "https://dev.azure.com/ContosoData", "-p", "app").ok()
	m.run(dbx, "setup", "https://dev.azure.com/northwind", "-p", "person").ok()
	for _, spelling := range []string{"ContosoData", "contosodata", "CONTOSOdata"} {
		m.cloneAndPush(sandbox.DevOpsHost, spelling+"/p/_git/r")
	}
	equal(t, "git's store", m.read(".git-credentials"), theirs)
	equal(t, "another organisation's password", credential("fill", "fabrikam", ""), "theirs")
	credential("reject", "fabrikam", "username=jo\npassword=theirs\n")
	credential("approve", "fabrikam", "username=al\npassword=new\n")
	equal(t, "git's store afterwards", m.read(".git-credentials"), "https://al:new@dev.azure.com\n")

	m.run(dbx, "setup", "https://dev.azure.com/contosodata", "--remove").says("no longer")
	equal(t, "the other binding's user", m.claims(credential("fill", "Northwind", "")).Subject, sandbox.Member)
	m.run(dbx, "setup", "https://dev.azure.com/northwind", "--remove").ok()
	equal(t, "git's configuration", m.read(".gitconfig"), before)
}

func TestEachKindOfAzureMachineIsAskedAtItsOwnEndpoint(t *testing.T) {
	m := newMachine(t)
	host, local := m.box.Azure[0].Host, m.box.LocalURL
	m = m.with("DATABRICKS_HOST="+host, "ARM_USE_MSI=true")
	shell := m.with("MSI_ENDPOINT=" + local + sandbox.CloudShellPath)
	shell.servesEverywhere(host, "azure-msi", sandbox.SystemIdentity)
	shell.with("ARM_CLIENT_ID="+sandbox.UserIdentity).run(dbx, "token").fails(2, "Cloud Shell", "ARM_CLIENT_ID")
	m.with("MSI_ENDPOINT="+local+sandbox.MachineLearningPath, "MSI_SECRET="+sandbox.AppServiceSecret, "DEFAULT_IDENTITY_CLIENT_ID="+sandbox.UserIdentity).
		servesEverywhere(host, "azure-msi", sandbox.UserIdentity)
	m.with("IDENTITY_ENDPOINT="+local, "IDENTITY_HEADER=x", "IDENTITY_SERVER_THUMBPRINT=x").run(dbx, "token").fails(2, "Service Fabric")

	arc := m.with("IDENTITY_ENDPOINT="+local+sandbox.ArcPath, "IMDS_ENDPOINT="+local)
	agent := "mount -t tmpfs none /var/opt; mkdir -p /var/opt/azcmagent/tokens; echo " + sandbox.ArcKey + " >" + sandbox.ArcKeyFile
	arc.withMounts(agent, dbx, "status", "--check").prints(sandbox.SystemIdentity)
	m.failing(sandbox.ArcPath, -1, answering(http.StatusUnauthorized, "", "WWW-Authenticate", "Basic realm="+m.write("private.key", "planted")))
	arc.run(dbx, "token", "--force-refresh").fails(2, "not a key in")
	m.requests("/metadata/identity", 0)
}

func TestAzIsTriedWithoutATenantButNeverServesAnother(t *testing.T) {
	m := newMachine(t).withAz("PUBLIC", sandbox.Member)
	m = m.with("DATABRICKS_HOST=" + m.box.Azure[0].URL())
	must(t, os.Rename(m.Tools+"/az", m.Tools+"/real-az"))
	m.script("az", `case "$*" in *--tenant*) echo "ERROR: Tenant shouldn't be specified for managed identity account" >&2; exit 1;; esac; exec real-az "$@"`)
	equal(t, "user", m.claims(m.token()).Subject, sandbox.Member)
	m.with("ARM_TENANT_ID="+sandbox.AccountID).run(dbx, "token").fails(1, "shouldn't be specified")
	m.with("ARM_TENANT_ID="+sandbox.AccountID, "ARM_USE_MSI=true").run(dbx, "token").fails(2, "ARM_TENANT_ID", sandbox.Tenant)

	m.script("az", `printf 'ERROR: AADSTS50076: MFA.\nInteractive authentication is needed. Please run:\naz login --scope "api://x/.default"\n' >&2; exit 1`)
	m.run(dbx, "token", "--force-refresh").fails(4, "az login --scope api://x/.default --tenant "+sandbox.Tenant)
}

func TestAzIsNotAskedAgainWithoutATenantThatCannotBeChecked(t *testing.T) {
	m := newMachine(t)
	m.script("az", `case $* in *--tenant*) echo refused >&2; exit 2 ;; esac; echo '{"accessToken":"of-another-tenant","expires_on":4102444800}'`)
	m.with("ARM_TENANT_ID=contoso.onmicrosoft.com").run(dbx, "token", "--host", m.box.Azure[0].URL()).fails(1, "refused")
}
