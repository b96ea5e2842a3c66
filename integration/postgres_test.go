package integration

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// withPostgres starts a real server that takes a password over TLS alone, as Lakebase does. It has a
// loopback address of its own, as the port is fixed, and a certificate for certified, or else for that address.
func (m *machine) withPostgres(lifetime time.Duration, certified string) *machine {
	m.t.Helper()
	servers, _ := filepath.Glob("/usr/lib/postgresql/*/bin/postgres")
	if len(servers) == 0 {
		m.lacking("PostgreSQL")
	}
	tools, host := filepath.Dir(servers[len(servers)-1]), fmt.Sprintf("127.54.%d.%d", rand.N(250), 1+rand.N(250))
	must(m.t, os.Symlink(tools+"/psql", m.Tools+"/psql"))
	dir, err := os.MkdirTemp("", "dbx")
	must(m.t, err)
	m.t.Cleanup(func() { must(m.t, os.RemoveAll(dir)) })
	certificate, key, err := m.box.ServerCertificate(cmp.Or(certified, host))
	must(m.t, err)
	owner := m.with("HOME=" + dir)
	owner.Home = dir
	owner.write("server.crt", string(certificate))
	owner.write("server.key", string(key))
	owner.write("hba", "local all all trust\nhostssl all all 127.0.0.0/8 password\n")
	if os.Geteuid() == 0 {
		const nobody = 65534
		owner.user = &syscall.Credential{Uid: nobody, Gid: nobody}
		m.need("chown").run("chown", "-R", "65534:65534", dir).ok()
	}
	owner.run(tools+"/initdb", "--no-sync", "-U", "owner", "-D", "data").ok()
	server := owner.start(tools+"/postgres", "-F", "-D", "data", "-h", host, "-k", dir, "--ssl=on",
		"--ssl_cert_file="+dir+"/server.crt", "--ssl_key_file="+dir+"/server.key", "--hba_file="+dir+"/hba")
	server.Cancel = func() error { return server.Process.Signal(syscall.SIGQUIT) }
	m.t.Cleanup(func() { _ = server.Wait() })
	server.stderr.await(m.t, "ready to accept")
	sql := func(statement string) error {
		return m.Command(m.t.Context(), "psql", "-h", dir, "-U", "owner", "postgres", "-c", statement).Run()
	}
	must(m.t, errors.Join(sql("create database databricks_postgres"), sql(`create user "`+sandbox.Member+`"`)))
	m.box.UsePostgres(sandbox.Postgres{Host: host, Lifetime: lifetime, SetPassword: func(user, password string) {
		_ = sql(`alter user "` + user + `" password '` + password + `'`) // The client will fail to log in.
	}})
	return m
}

const whoIsConnected = `select current_user, current_database(), ssl from pg_stat_ssl where pid = pg_backend_pid()`

func TestPsqlOpensBothKindsOfDatabase(t *testing.T) {
	m := newMachine(t).withPostgres(time.Hour, "").need("stat")
	m.login()
	stale := m.with("PGPASSWORD=stale", "PGPORT=1", "PGHOSTADDR=127.0.0.1", "PGSSLMODE=disable", "PGUSER=local", "PGSERVICE=local")
	for _, name := range []string{sandbox.Instance, "shop", "blog/dev", sandbox.ShopEndpoint} {
		stale.run(dbx, "exec", "--postgres", name, "--", "psql", "-wAtc", whoIsConnected).quietly().prints(sandbox.Member + "|databricks_postgres|t")
	}
	m.box.ForgetRequests()
	access := decode[struct{ Host, User, Password string }](t, m.run(dbx, "token", "--postgres", sandbox.ShopEndpoint, "--json").ok().stdout)
	equal(t, "the password", m.token("--postgres", sandbox.ShopEndpoint), access.Password)
	m.requests("", 0)
	m.with("PGPASSWORD="+access.Password).run("psql", "-w", "-h", access.Host, "-U", access.User, "databricks_postgres", "-c", "select").ok()

	seen := m.run(dbx, "exec", "--postgres", sandbox.ShopEndpoint, "--", "sh", "-c", `echo "$PGPASSFILE"; stat -c %a "$PGPASSFILE"; env`).prints("\n600\n", "verify-full").stdout
	lacks(t, seen, access.Password)
	if _, err := os.Stat(filepath.Dir(strings.Split(seen, "\n")[0])); err == nil {
		t.Error("the password file outlives the command")
	}
	m.run(dbx, "logout").ok()
	m.noFileHolds(access.Password[len(access.Password)-20:])
}

func TestANewConnectionOpensAfterThePasswordHasEnded(t *testing.T) {
	m := newMachine(t).withPostgres(4*time.Second, "")
	m.login()
	// Each new password ends the one before it, so the script waits for the file to change.
	script := `for round in 1 2 3; do before=$(cat "$PGPASSFILE"); while [ "$before" = "$(cat "$PGPASSFILE")" ]; do sleep 0.05; done; psql -wAtc "select $round"; done`
	child := m.start(dbx, "exec", "--postgres", "shop", "--", "sh", "-ec", script)
	child.awaitStdout("1\n")
	m.box.Refuse(m.token()) // The Databricks token ends too.
	child.wait().quietly().prints("1\n2\n3\n")
}

func TestPsqlRefusesAServerWithAnothersCertificate(t *testing.T) {
	m := newMachine(t).withPostgres(time.Hour, "another.sandbox.test")
	m.login()
	m.run(dbx, "exec", "--postgres", "shop", "--", "psql", "-wc", "select").fails(2, "does not match")
	m.with("PGSSLROOTCERT=/mistyped").run(dbx, "exec", "--postgres", "shop", "--", "env").fails(2, "PGSSLROOTCERT")
	m.with("PGSSLROOTCERT=system").run(dbx, "exec", "--postgres", "shop", "--", "env").prints("PGSSLROOTCERT=system", "verify-full")
}

func TestADatabasesNameIsNeverGuessed(t *testing.T) {
	m := newMachine(t)
	m.login()
	for name, want := range map[string][]string{
		"blog/test": {"no database", "branches/production", "branches/dev"}, "shp": {"no database", sandbox.Instance, "projects/shop", "projects/blog"},
		"shop/production/other": {sandbox.ShopEndpoint}, "../token/list": {"database name"},
	} {
		m.run(dbx, "token", "--postgres", name).fails(2, want...)
	}
	m.requests("/credentials", 0)
	m.failing("/blog/branches/dev/endpoints", 1, answering(http.StatusOK, `{"endpoints":[{"name":"projects/blog/branches/dev/endpoints/a"},{"name":"projects/blog/branches/dev/endpoints/b"}]}`))
	m.run(dbx, "token", "--postgres", "blog/dev").fails(2, "could be any", "endpoints/a", "endpoints/b")
	password := m.token("--postgres", "shop")

	m.loginAsPrincipal(m.box.Main.URL(), "-p", "robot")
	lacks(t, m.token("--postgres", "shop", "-p", "robot")+m.token("--postgres", "shop", "--force-refresh"), password)
	m.run(dbx, "token", "--postgres", "shop", "--min-ttl", "2h").fails(1, "--min-ttl")
	m.run(dbx, "token", "--postgres", "shop", "--format", "headers").fails(2)
}

func TestAProjectMeansItsDefaultBranchsReadWriteEndpoint(t *testing.T) {
	m := newMachine(t)
	m.login()
	name := func(given string) string {
		return decode[struct{ Name string }](t, m.run(dbx, "token", "--postgres", given, "--json", "--force-refresh").ok().stdout).Name
	}
	equal(t, "with a further branch and a replica", name("blog"), "projects/blog/branches/production/endpoints/primary")
	equal(t, "in both APIs", name(sandbox.Instance), "projects/orders/branches/production/endpoints/primary")

	forbidden := answering(http.StatusForbidden, `{"error_code":"PERMISSION_DENIED","message":"Not for you"}`)
	m.failing("/database/instances", -1, forbidden)
	equal(t, "without the instances", name("shop"), sandbox.ShopEndpoint)
	m.failing("/postgres/projects", -1, forbidden)
	equal(t, "without the projects", name(sandbox.Instance), sandbox.Instance)
	m.failing("/api/", -1, forbidden)
	m.run(dbx, "token", "--postgres", "other").fails(1, "Not for you")

	m.failing("/credentials", 1, answering(http.StatusOK, `{"token":"old","expire_time":"2020-01-01T00:00:00Z"}`))
	m.run(dbx, "token", "--postgres", "shop", "--force-refresh").fails(1, "has expired", "clock")
}

func TestAScopedPATNeedsItsDatabaseUserNamed(t *testing.T) {
	m := newMachine(t)
	m.loginWithPAT(sandbox.PAT{Scopes: []string{"postgres"}})
	m.run(dbx, "exec", "--postgres", "shop", "--", "env").fails(2, "--keep PGUSER")
	m.with("PGUSER="+sandbox.Member).run(dbx, "exec", "--postgres", "shop", "--keep", "PGUSER", "--", "env").prints("PGUSER=" + sandbox.Member)
}
