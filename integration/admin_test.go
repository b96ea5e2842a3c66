package integration

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// newAdmin is logged in to Main by default, and to the account as the profile "account".
func newAdmin(t *testing.T) *machine {
	t.Helper()
	m := newMachine(t)
	m.box.SignIn(sandbox.Admin)
	m.login()
	m.login("-p", "account", "--host", sandbox.AccountHost, "--account-id", sandbox.AccountID)
	return m
}

func (m *machine) admin(args ...string) result {
	m.t.Helper()
	return m.run(dbx, append([]string{"admin"}, args...)...)
}

type listedToken struct {
	Comment   string
	CreatorID int64 `json:"created_by_id"`
}

func TestAdminTokenFiltersAddUp(t *testing.T) {
	m := newAdmin(t)
	now, add := time.Now(), m.box.Main.AddPAT
	idle := add(sandbox.PAT{Comment: "idle", Owner: sandbox.Member, Created: now.Add(-200 * day), LastUsed: now.Add(-70 * day)})
	add(sandbox.PAT{Comment: "busy", Owner: sandbox.Member, Created: now.Add(-200 * day), LastUsed: now, Expiry: now.Add(3 * day)})
	add(sandbox.PAT{Comment: "forgotten", Owner: sandbox.Admin, Created: now.Add(-80 * day), Expiry: now.Add(30 * day)})
	add(sandbox.PAT{Comment: "new", Owner: sandbox.Admin})
	member := decode[listedToken](t, m.admin("tokens", "get", idle.ID, "--json").ok().stdout).CreatorID
	for flags, want := range map[string]string{
		"":                                 "idle busy forgotten new",
		"--never-expires":                  "idle new",
		"--expires-within 7d":              "busy",
		"--unused-for 60d":                 "idle forgotten",
		"--unused-for 60d --never-expires": "idle",
		"--user " + sandbox.Admin:          "forgotten new",
		"--user-id " + strconv.FormatInt(member, 10): "idle busy",
		"--user nobody&x=y":                          "",
	} {
		var got []string
		for _, token := range decode[[]listedToken](t, m.admin(append([]string{"tokens", "list", "--json"}, strings.Fields(flags)...)...).ok().stdout) {
			got = append(got, token.Comment)
		}
		equal(t, "tokens for "+flags, strings.Join(got, " "), want)
	}
	m.admin("tokens", "list").prints("LAST USED", "never", sandbox.Member)
	m.admin("tokens", "get", "../../workspace-conf").fails(2, "not an ID")
}

func TestABulkRevokeReportsEachFailureAndGoesOn(t *testing.T) {
	m := newAdmin(t)
	var ids []string
	for i := range 25 {
		ids = append(ids, m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member, Comment: strconv.Itoa(i)}).ID)
	}
	m.failing(ids[3], -1, answering(http.StatusInternalServerError, `{"message":"stuck"}`))
	m.stdin(strings.Join(append(ids[1:], "unknown"), "\r\n")).admin("tokens", "revoke", "-", "--yes").
		fails(3, "[24/24]", ids[3]+" FAILED", "stuck", "no token unknown", "2 of 25 tokens not revoked")
	equal(t, "tokens left", comments(m.box.Main), "0 3")
}

func TestPolicyIsShownAndSet(t *testing.T) {
	m := newAdmin(t)
	pat := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member})
	user := m.with("DATABRICKS_HOST="+m.box.Main.URL(), "DATABRICKS_TOKEN="+pat.Value)
	m.admin("policy", "show").prints("enabled", "730 days")
	m.admin("policy", "set").fails(2, "nothing to set")
	m.admin("policy", "set", "--disable").fails(2, "partner integrations", "--yes")
	m.admin("policy", "set", "--max-lifetime-days", "30", "--dry-run").ok()
	m.requests("/workspace-conf", 3)
	m.admin("policy", "set", "--disable", "--max-lifetime-days", "90", "--yes").ok()
	m.admin("policy", "show").prints("disabled", "90 days")
	user.run(dbx, "status", "--check").exits(1, "an admin has turned such tokens off")
	m.admin("policy", "set", "--enable").ok()
	m.admin("policy", "show", "--json").prints(`"max_lifetime_days": 90`)
	user.status("--check")
}

// withTeams has ana in a group within a group, and bo in none. Everyone has one token.
func withTeams(t *testing.T) *machine {
	t.Helper()
	m := newAdmin(t)
	m.box.Main.AddUser("ana")
	m.box.Main.AddUser("bo")
	m.box.Main.AddGroup("etl", "ana")
	m.box.Main.AddGroup("data, all", "etl")
	for _, owner := range []string{sandbox.Admin, sandbox.Member, sandbox.ClientID, "ana", "bo"} {
		m.box.Main.AddPAT(sandbox.PAT{Owner: owner, Comment: owner})
	}
	return m
}

func TestRevokingAPermissionShowsExactlyWhoLosesTokens(t *testing.T) {
	m := withTeams(t)
	m.admin("permissions", "grant", "--group", "data, all", "--user", sandbox.Member, "--service-principal", "deploy").ok()
	m.admin("permissions", "list").prints("data, all", "users", sandbox.ClientID)
	m.admin("permissions", "revoke", "--group", "users").fails(2, "--yes")
	plan := m.admin("permissions", "revoke", "--group", "users", "--dry-run").says("user bo (1 token)").stderr
	lacks(t, plan, "ana", sandbox.Member, sandbox.Admin, sandbox.ClientID)
	equal(t, "tokens", len(m.box.Main.PATs()), 5)

	m.admin("permissions", "revoke", "--group", "users", "--yes").ok()
	equal(t, "tokens left", comments(m.box.Main), strings.Join([]string{sandbox.Admin, sandbox.Member, sandbox.ClientID, "ana"}, " "))
	m.admin("permissions", "revoke", "--group", "admins", "--yes").fails(2, "admins")
	m.admin("permissions", "revoke", "--user", "ana", "--yes").fails(2, "ana")
}

func TestReplacingPermissionsAlwaysKeepsAdmins(t *testing.T) {
	m := withTeams(t)
	m.admin("permissions", "replace", "--file", m.write("same.json", m.admin("permissions", "list", "--json").ok().stdout)).says("already")
	m.admin("permissions", "replace", "--yes", "--file", m.write("typo.json", `[{"username":"bo","permission_level":"CAN_USE"}]`)).fails(2, "username")
	m.admin("permissions", "replace", "--yes", "--file", m.write("bo.json", `[{"user_name":"bo","permission_level":"CAN_USE"}]`)).says("user ana (1 token)")
	equal(t, "permissions", strings.Join(m.box.Main.Permissions(), ", "), "admins CAN_MANAGE, bo CAN_USE")
	equal(t, "tokens left", comments(m.box.Main), sandbox.Admin+" bo")
}

func TestAPermissionChangeStopsIfTheListChangedMeanwhile(t *testing.T) {
	m := withTeams(t)
	asking := m.atTerminal(dbx, "admin", "permissions", "revoke", "--group", "users").sees("Go ahead?")
	m.admin("permissions", "grant", "--user", "bo").ok()
	asking.press("y").ends().exits(1, "changed")
	equal(t, "tokens", len(m.box.Main.PATs()), 5)
}

func TestThreeCommandsMakeAWorkingPrincipalProfile(t *testing.T) {
	m := newAdmin(t)
	m.admin("principal", "create", "etl", "-p", "account").ok()
	m.admin("principal", "assign", "etl", "--workspace-id", m.box.Main.ID, "-p", "account").ok()
	lacks(t, m.admin("secret", "create", "etl", "--save", "etl", "--save-host", m.box.Main.URL(), "-p", "account").fails(0).stderr, "dose")
	client := m.status("-p", "etl", "--check").User

	m.admin("principal", "assign", "etl", "--entitlement", "databricks-sql-access").ok()
	m.admin("principal", "create", "etl").fails(1, "exists already")
	m.admin("principal", "create", `q" or "x`, "--entitlement", "workspace-access").ok()
	m.admin("principal", "list").prints(client, "databricks-sql-access", "workspace-access", "deploy")
	equal(t, "principals of the account", len(decode[[]struct{}](t, m.admin("principal", "list", "--json", "-p", "account").ok().stdout)), 7)

	value := m.admin("tokens", "create", "etl", "--lifetime", "7d").ok().stdout
	equal(t, "the token on its behalf", m.box.Main.PATs()[0].Owner+" "+m.box.Main.PATs()[0].Value+"\n", client+" "+value)
}

func TestSecretsAreRotatedListedAndDeleted(t *testing.T) {
	m := newAdmin(t)
	m.admin("secret", "create", "deploy", "--save", "deploy").ok()
	old := m.box.Secrets(sandbox.ClientID)[1]
	m.admin("secret", "rotate", "deploy", "--save", "deploy").fails(2, "--yes")
	m.admin("secret", "rotate", "deploy", "--yes").fails(2, "--old-id")
	m.admin("secret", "rotate", "deploy", "--save", "deploy", "--yes").fails(0, "Deleted the old")
	if now := m.box.Secrets(sandbox.ClientID); len(now) != 2 || slices.Contains(now, old) || now[0] != sandbox.ClientSecret {
		t.Fatalf("the secrets are %v", now)
	}
	m.token("-p", "deploy", "--force-refresh")

	for range 3 {
		m.admin("secret", "create", sandbox.ClientID, "-p", "account").prints("dose")
	}
	m.admin("secret", "create", "deploy").fails(1, "5 secrets")
	listed := m.admin("secret", "list", "deploy", "--json").ok().stdout
	equal(t, "secrets on all pages", len(decode[[]struct{}](t, listed)), 5)
	lacks(t, listed, "dose")
	m.admin("secret", "delete", "deploy", "seeded").fails(2, "--yes")
	m.admin("secret", "delete", "deploy", "seeded", "--yes").ok()
	m.asPrincipal().run(dbx, "token").fails(1, "invalid_client")
}

func TestASecretThatCannotBeUsedIsWithdrawn(t *testing.T) {
	m := newAdmin(t)
	client := decode[struct {
		ID string `json:"application_id"`
	}](t, m.admin("principal", "create", "etl", "-p", "account", "--json").ok().stdout).ID
	m.admin("secret", "create", "etl", "--save", "etl", "--save-host", m.box.Main.URL(), "-p", "account").fails(1, "deleted again")
	equal(t, "secrets", len(m.box.Secrets(client)), 0)
}

func TestAnUnlistedGroupIsNoProofThatNobodyLoses(t *testing.T) {
	m := withTeams(t)
	m.admin("permissions", "grant", "--group", "etl").ok()
	m.failing("/Groups", -1, answering(http.StatusOK, "{}"))
	lacks(t, m.admin("permissions", "revoke", "--group", "etl", "--dry-run").says("group etl", "unknown").stderr, "Nobody")
}

func TestLossesFollowAGroupThatTheWorkspaceDoesNotList(t *testing.T) {
	m := withTeams(t)
	m.admin("permissions", "grant", "--group", "data, all").ok()
	m.admin("permissions", "revoke", "--group", "users", "--yes").ok()
	revoke := []string{"permissions", "revoke", "--group", "data, all", "--dry-run"}
	m.box.Main.Detach("etl", false)
	lacks(t, m.admin(revoke...).says("user ana (1 token)").stderr, "with ID")
	m.box.Main.Detach("etl", true)
	lacks(t, m.admin(revoke...).says("group etl", "unknown").stderr, "0 tokens", "Nobody")

	member := `{"value":"%d","display":"someone with a long name, number %[1]d of the ten thousand","$ref":"https://accounts.test/scim/v2/Users/%[1]d"}`
	var members []string
	for i := range 10_000 {
		members = append(members, fmt.Sprintf(member, 500_000+i))
	}
	m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if strings.Contains(r.URL.Path, "/Groups/") && len(m.box.Requests("/Groups/")) == 1 {
			answering(http.StatusOK, `{"members":[`+strings.Join(members, ",")+"]}")(w, r)
			return
		}
		next.ServeHTTP(w, r)
	})
	m.box.ForgetRequests()
	m.admin(revoke...).says("number 509999")
}

func TestARotatedSecretKeepsItsScopes(t *testing.T) {
	m := newAdmin(t)
	id, value := m.box.AddSecret(sandbox.ClientID, "sql")
	m.asPrincipal().with("DATABRICKS_CLIENT_SECRET="+value).run(dbx, "token").fails(1, "scopes in the profile")
	m.admin("secret", "rotate", "deploy", "--old-id", id, "--save", "bi", "--yes").ok()
	equal(t, "scope", m.claims(m.token("-p", "bi", "--force-refresh")).Scope, "sql")
	m.asPrincipal().with("DATABRICKS_CLIENT_SECRET="+m.box.Secrets(sandbox.ClientID)[1]).run(dbx, "token").fails(1, "not assigned")

	// A service that ignores the scopes must not cost the old secret.
	before := strings.Join(m.box.Secrets(sandbox.ClientID), " ")
	m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodPost && strings.HasSuffix(r.URL.Path, "/secrets") {
			r.Body = io.NopCloser(strings.NewReader(`{"lifetime":"60s"}`))
		}
		next.ServeHTTP(w, r)
	})
	m.admin("secret", "rotate", "deploy", "--save", "bi", "--yes").fails(1, "did not limit", "deleted again")
	equal(t, "secrets", strings.Join(m.box.Secrets(sandbox.ClientID), " "), before)
}
