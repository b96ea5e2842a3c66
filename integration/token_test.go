package integration

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

type status struct {
	Profile, Host, User, Credential string
	AuthType                        string `json:"auth_type"`
	Checked                         bool
	Settings                        []struct{ Key, Value, Source string }
}

func (m *machine) status(args ...string) status {
	m.t.Helper()
	return decode[status](m.t, m.run(dbx, append([]string{"status", "--json"}, args...)...).ok().stdout)
}

func TestOneTokenServesAllThreeProgramsOffline(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.box.ForgetRequests()
	token := m.token()
	equal(t, "git's", m.gitPassword(m.box.Main.Host), token)
	equal(t, "kubectl's", m.kubeToken(), token)
	equal(t, "Docker's", m.dockerSecret(m.box.Main.Registry()), token)
	m.requests("", 0)
}

func TestACachedAnswerUsesNoSocketLockOrProcess(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().need("strace")
	m.login()
	for input, command := range map[string][]string{gitRequest(m.box.Main.Host): {dbx, "get"}, "": {kubeDBX, "get-token"}, m.box.Main.Registry(): {dockerDBX, "get"}} {
		m.stdin(input).run("strace", append([]string{"-f", "-o", "calls", "-e", "trace=socket,flock,execve,fork,vfork"}, command...)...).prints("eyJ")
		lacks(t, m.read("calls"), "socket(", "flock(", "fork(")
		equal(t, "programs started by "+command[0], strings.Count(m.read("calls"), "execve("), 1)
	}
}

func TestTokenFormats(t *testing.T) {
	m := newMachine(t).asPrincipal()
	token := m.token()
	printed := decode[struct {
		AccessToken string `json:"access_token"`
		TokenType   string `json:"token_type"`
		AuthType    string `json:"auth_type"`
		Host        string
		Expiry      time.Time
	}](t, m.token("--format", "json"))
	equal(t, "fields", strings.Join([]string{printed.AccessToken, printed.TokenType, printed.AuthType, printed.Host}, " "), token+" Bearer oauth-m2m "+m.box.Main.URL())
	if off := printed.Expiry.Sub(time.Unix(m.claims(token).ExpiresAt, 0)).Abs(); off > time.Minute {
		t.Errorf("the expiry is %s off", off)
	}
	m.need("curl").run("sh", "-c", dbx+" token --format headers | curl -fsS -H @- "+m.box.Main.URL()+"/api/2.0/preview/scim/v2/Me").prints(sandbox.ClientID)
	m.run(dbx, "token", "--format", "yaml").fails(2, "yaml")
}

func TestATokenIsRenewedInTime(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.box.ForgetRequests()
	m.age(50 * time.Minute)
	m.token()
	m.requests("", 0)
	m.token("--min-ttl", "20m")
	m.requests("", 1)
	m.age(56 * time.Minute)
	m.token()
	m.requests("", 1)
	m.run(dbx, "token", "--min-ttl", "2h").fails(1, "lower --min-ttl")

	m.box.SetLifetime(4 * time.Minute)
	m.token("--force-refresh")
	m.box.ForgetRequests()
	m.age(time.Minute)
	m.token()
	m.requests("", 0)
	m.age(61 * time.Second)
	m.token()
	m.requests("", 1)
}

func TestEditingAProfileNeverServesTheOldToken(t *testing.T) {
	m := newMachine(t)
	profile := strings.Join([]string{"[DEFAULT]", "host = " + m.box.Main.URL(), "client_id = " + sandbox.ClientID, "client_secret = " + sandbox.ClientSecret}, "\n")
	m.config(profile)
	m.token()
	m.config(strings.Replace(profile, m.box.Main.Host, m.box.Other.Host, 1))
	equal(t, "issuer", m.claims(m.token()).Issuer, m.box.Other.Issuer())
	m.config(profile, "scopes = sql")
	equal(t, "scope", m.claims(m.token()).Scope, "sql")
	m.config(profile + "x")
	m.run(dbx, "token").fails(1, "invalid_client")
}

func TestASavedSecretNeverGoesToAnotherHost(t *testing.T) {
	m := newMachine(t)
	m.loginAsPrincipal(m.box.Main.URL(), "-p", "dev")
	m.box.ForgetRequests()
	m.run(dbx, "token", "-p", "dev", "--host", m.box.Other.URL()).fails(2, m.box.Main.Host)
	m.with("DATABRICKS_HOST="+m.box.Other.URL(), "DATABRICKS_CONFIG_PROFILE=dev").run(dbx, "token").fails(2)
	m.write(".databrickscfg", strings.Replace(m.read(".databrickscfg"), m.box.Main.Host, m.box.Other.Host, 1))
	m.run(dbx, "token", "-p", "dev").fails(4, "login")
	m.requests(m.box.Other.Host, 0)
}

func TestBadSettingsNameTheirCause(t *testing.T) {
	m := newMachine(t)
	m.run(dbx, "token").fails(4, "dbx-credential login")
	m.run(dbx, "token", "-p", "missing").fails(2, `"missing"`)
	host := "DATABRICKS_HOST=" + m.box.Main.URL()
	for cause, variables := range map[string][]string{
		"no host":         {"DATABRICKS_TOKEN=dapi1"},
		"https":           {"DATABRICKS_HOST=http://" + m.box.Main.Host, "DATABRICKS_TOKEN=dapi1"},
		"client_id":       {host, "DATABRICKS_CLIENT_SECRET=x"},
		"retired":         {host, "DATABRICKS_USERNAME=jo", "DATABRICKS_PASSWORD=x"},
		"unknown":         {host, "DATABRICKS_AUTH_TYPE=oauth"},
		"DBX_TIMEOUT":     {host, "DBX_TIMEOUT=soon"},
		"DBX_TOKEN_CACHE": {host, "DBX_TOKEN_CACHE=memory"},
		"nowhere":         {"DATABRICKS_CONFIG_FILE=~/nowhere", "DATABRICKS_CONFIG_PROFILE=dev"},
	} {
		m.with(variables...).run(dbx, "token").fails(2, cause)
	}
}

func TestARefusedMethodNeverFallsThrough(t *testing.T) {
	m := newMachine(t).asPrincipal().with("DATABRICKS_CLIENT_SECRET=wrong")
	m.with("DATABRICKS_OIDC_TOKEN="+m.box.IDToken("job", sandbox.AccountID)).run(dbx, "token").fails(1, "ignoring env-oidc", "invalid_client")
	m.requests("/v1/token", 1)
}

func TestStatusShowsEachSourceAndNoSecret(t *testing.T) {
	m := newMachine(t)
	m.config("[__settings__]", "default_profile = dev", "[dev]", "host = "+m.box.Main.URL(), "client_id = "+sandbox.ClientID)
	m = m.with("DATABRICKS_CLIENT_SECRET=" + sandbox.ClientSecret)
	shown := m.run(dbx, "status", "-p", "dev").prints(".databrickscfg:4", "DATABRICKS_CLIENT_SECRET", "chosen", "no token is set", "not on Azure").stdout
	lacks(t, shown, sandbox.ClientSecret)
	m.requests("", 0)
	checked := m.status("-p", "dev", "--check")
	equal(t, "status", checked.User+" "+checked.AuthType, sandbox.ClientID+" oauth-m2m")
	m.with("DATABRICKS_CLIENT_SECRET=wrong").run(dbx, "status", "-p", "dev", "--check").exits(1, "invalid_client")
}

func TestProfilesIsOfflineAndSurvivesABrokenOne(t *testing.T) {
	m := newMachine(t)
	equal(t, "no profiles", strings.TrimSpace(m.run(dbx, "profiles", "--json").ok().stdout), "[]")
	m.config("[DEFAULT]", "[plain]", "host = a.cloud.databricks.com", "token = dapi1", "[broken]", "host = <workspace-url>",
		"[out]", "host = b.cloud.databricks.com", "auth_type = pat")
	m.login("--host", m.box.Main.URL(), "-p", "in")
	m.box.ForgetRequests()
	var states []string
	for _, profile := range decode[[]struct{ Name, State string }](t, m.run(dbx, "profiles", "--json").ok().stdout) {
		states = append(states, profile.Name+": "+profile.State)
	}
	equal(t, "states", strings.Join(states, ", "), "plain: configured, broken: invalid, out: login needed, in: logged in")
	m.run(dbx, "profiles").prints("PROFILE", sandbox.Member)
	m.requests("", 0)
}

func TestDBXHomeMovesEveryFile(t *testing.T) {
	m := newMachine(t)
	m = m.with("DBX_HOME=" + m.path("moved"))
	m.login()
	m.token("--force-refresh")
	entries, err := os.ReadDir(m.Home)
	must(t, err)
	equal(t, "entries beside .databrickscfg and moved", len(entries), 2)
}
