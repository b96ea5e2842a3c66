package integration

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// shortLife lets a test wait for a token's real expiry.
const shortLife = 12 * time.Second

func (m *machine) withJava(client string) *machine {
	m.t.Helper()
	withJava, err := m.WithJava(m.t.Context(), client)
	if err != nil {
		m.lacking(err.Error())
	}
	changed := *m
	changed.Machine = withJava
	return &changed
}

// eachKindOfLogin gives a browser login, a PAT and a service principal each the profile dev of a file
// of its own. It returns a machine for each, by its user.
func (m *machine) eachKindOfLogin(lifetime time.Duration) map[string]*machine {
	m.t.Helper()
	in := func(file string) *machine {
		return m.with("DATABRICKS_CONFIG_FILE="+m.path(file), "DATABRICKS_CONFIG_PROFILE=dev")
	}
	users, main := map[string]*machine{sandbox.Member: in("browser.cfg"), sandbox.Admin: in("pat.cfg"), sandbox.ClientID: in("principal.cfg")}, m.box.Main.URL()
	m.box.SetLifetime(lifetime)
	users[sandbox.Member].login("--host", main)
	users[sandbox.Admin].stdin(m.pat(m.box.Main, sandbox.Admin)).run(dbx, "login", "--host", main, "--with-token").ok()
	users[sandbox.ClientID].loginAsPrincipal(main)
	return users
}

// awaitExpiry waits until the sandbox refuses every OAuth token that it has been sent so far.
func (m *machine) awaitExpiry() {
	for _, request := range m.box.Requests("") {
		token := strings.TrimPrefix(request.Header.Get("Authorization"), "Bearer ")
		for _, valid := m.box.Verify(token); valid; _, valid = m.box.Verify(token) {
			time.Sleep(100 * time.Millisecond)
		}
	}
}

// asksTwice runs a program that prints its user, and does so again after a line on stdin.
func (m *machine) asksTwice(users map[string]*machine, each int, command ...string) {
	m.t.Helper()
	programs, again := map[string]*process{}, map[string]io.WriteCloser{}
	for user, machine := range users {
		program := machine.prepare(command[0], command[1:]...)
		program.Stdin = nil
		input, err := program.StdinPipe()
		must(m.t, err)
		programs[user], again[user] = program.begin(), input
	}
	for user, program := range programs {
		await(m.t, func() bool { return strings.Count(program.stdout.String(), user) == each },
			func() string { return user + " in:\n" + program.stdout.String() + program.stderr.String() })
	}
	m.awaitExpiry()
	for user, program := range programs {
		fmt.Fprintln(again[user])
		must(m.t, again[user].Close())
		printed := program.wait().ok().stdout
		lacks(m.t, printed, " and ")
		equal(m.t, "times that the server saw "+user+" in "+printed, strings.Count(printed, user), 2*each)
	}
}

func TestEachPythonRecipeOutlivesItsToken(t *testing.T) {
	t.Parallel()
	for recipe, environment := range map[string]string{
		"python_sdk": "sdk", "sql_connector": "sql", "sql_alchemy": "sql", "openai_client": "openai", "mlflow_tracking": "mlflow", "spark_connect": "connect",
	} {
		t.Run(recipe, func(t *testing.T) {
			m := newMachine(t).withPython(environment)
			m.asksTwice(m.eachKindOfLogin(shortLife), 1, "python", "clients/python/again.py", recipe)
		})
	}
}

func TestThePythonAccountClientOutlivesItsToken(t *testing.T) {
	m := newMachine(t).withPython("sdk")
	m.box.SetLifetime(shortLife)
	m.box.SignIn(sandbox.Admin)
	m.box.MakeAccountAdmin(sandbox.ClientID)
	m.login("--host", sandbox.AccountHost, "--account-id", sandbox.AccountID)
	m.loginAsPrincipal(sandbox.AccountHost, "--account-id", sandbox.AccountID, "-p", "robot")
	m.asksTwice(map[string]*machine{sandbox.Admin: m, sandbox.ClientID: m.with("DATABRICKS_CONFIG_PROFILE=robot")}, 2, "python", "clients/python/account.py")
}

// The programs under test are always in a folder with a space.
func TestTheJavaSDKOutlivesItsTokenAndTakesSpaces(t *testing.T) {
	m := newMachine(t).withJava("sdk")
	m.asksTwice(m.eachKindOfLogin(shortLife), 1, "java", "WhoAmI")

	// Our own folder has a space on a Mac, and so may a profile's name.
	mac := m.with("XDG_CONFIG_HOME=" + m.path("Application Support"))
	mac.login("--host", m.box.Main.URL(), "-p", "my dev")
	mac.loginAsPrincipal(m.box.Main.URL(), "-p", "DEFAULT")
	mac.with("DATABRICKS_CONFIG_PROFILE=my dev").run("java", "WhoAmI").prints(sandbox.Member)
	mac.run("java", "WhoAmI").prints(sandbox.ClientID)
	mac.with("DATABRICKS_CLI_PATH="+dbx, "DATABRICKS_CONFIG_PROFILE=my dev").run("java", "WhoAmI").prints(sandbox.Member)
}

func TestJDBCNeedsNoPasswordUnderExecStatic(t *testing.T) {
	m := newMachine(t).withJava("jdbc")
	for user, machine := range m.eachKindOfLogin(time.Hour) {
		machine.run(dbx, "exec", "--static", "--", "java", "Query", m.box.Main.Host).prints(user)
	}
}

func TestAJDBCConnectionOutlivesItsToken(t *testing.T) {
	m := newMachine(t).withJava("jdbc")
	m.asksTwice(m.eachKindOfLogin(45*time.Second), 1, "java", "Query", m.box.Main.Host, "renew")
}

func TestEachNewAirflowHookGetsAFreshToken(t *testing.T) {
	m := newMachine(t).withPython("airflow")
	m = m.with("AIRFLOW__SECRETS__BACKEND=airflow_secrets.DbxCredentialBackend", "PYTHONDONTWRITEBYTECODE=1",
		"PYTHONPATH="+m.Getenv("PYTHONPATH")+":"+m.path("clients/recipes"), "AIRFLOW__LOGGING__LOGGING_LEVEL=ERROR")
	m.run("airflow", "version").ok() // It writes its config file, which three programs must not do at once.
	m.asksTwice(m.eachKindOfLogin(shortLife), 1, "python", "clients/python/airflow_hook.py")
}

func TestTheNodeSQLDriverOutlivesItsToken(t *testing.T) {
	m := newMachine(t).withNode()
	// The driver refuses a token in its last 30 seconds.
	m.asksTwice(m.eachKindOfLogin(45*time.Second), 1, "node", "clients/query.js", m.box.Main.Host)
}

func TestDbtDebugOutlivesItsToken(t *testing.T) {
	m := newMachine(t).withPython("dbt")
	users := m.eachKindOfLogin(shortLife)
	m.write(".dbt/profiles.yml", strings.Replace(m.read("clients/recipes/dbt_profiles.yml"), "acme.cloud.databricks.com", m.box.Main.Host, 1))
	m.write("dbt_project.yml", "name: shop\nprofile: shop\n")
	// The answer to OpenSession is held until its token has expired, so the query needs another.
	var mu sync.Mutex
	queried := map[string]bool{}
	m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.URL.Path != sandbox.WarehousePath {
			next.ServeHTTP(w, r)
			return
		}
		answer := httptest.NewRecorder()
		next.ServeHTTP(answer, r)
		mu.Lock()
		for user := range users {
			queried[user] = queried[user] || strings.Contains(answer.Body.String(), user)
		}
		mu.Unlock()
		if strings.Contains(answer.Body.String(), "OpenSession") {
			m.awaitExpiry()
		}
		w.WriteHeader(answer.Code)
		_, _ = w.Write(answer.Body.Bytes())
	})
	var runs []*process
	for _, machine := range users {
		runs = append(runs, machine.with("DATABRICKS_CONFIG_PROFILE").start("sh", "clients/recipes/dbt.sh"))
	}
	for _, run := range runs {
		run.wait().prints("All checks passed")
	}
	mu.Lock()
	defer mu.Unlock()
	for user := range users {
		equal(t, "whether the warehouse ran a query of "+user, queried[user], true)
	}
}

func TestMLflowHandsAChildCredentialsOnlyUnderExecStatic(t *testing.T) {
	m := newMachine(t).withPython("mlflow")
	users := m.eachKindOfLogin(shortLife)
	m.box.SetLifetime(time.Hour)
	m.age(time.Hour)
	for user, machine := range users {
		machine.run("python", "clients/python/mlflow_child.py").exits(1, "cannot construct the databricks environment")
		machine.run(dbx, "exec", "--static", "--", "python", "clients/python/mlflow_child.py").prints(user)
	}
	m.config("[dev]", "host = "+m.box.Main.URL(), "token = dapi")
	m.run(dbx, "import", "--dry-run").says("MLflow")
}

func TestEachProductRefusesAnExpiredTokenAndAnotherHosts(t *testing.T) {
	m := newMachine(t).asPrincipal()
	good, foreign := m.token(), m.with("DATABRICKS_HOST="+m.box.Other.URL()).token()
	m.box.SetLifetime(time.Second)
	expired := m.token("--force-refresh")
	await(t, func() bool { _, valid := m.box.Verify(expired); return !valid }, func() string { return "the expiry" })
	for _, route := range []string{"POST " + sandbox.WarehousePath, "POST " + sandbox.ChatPath, "GET " + sandbox.ExperimentsPath, "POST " + sandbox.SparkPath + "AnalyzePlan"} {
		method, path, _ := strings.Cut(route, " ")
		for token, isRefused := range map[string]bool{good: false, foreign: true, expired: true} {
			request, err := http.NewRequest(method, m.box.Main.URL()+path, nil)
			must(t, err)
			request.Header.Set("Authorization", "Bearer "+token)
			response, err := m.box.Transport().RoundTrip(request)
			must(t, err)
			must(t, response.Body.Close())
			equal(t, "a refusal by "+route, response.StatusCode == http.StatusForbidden, isRefused)
		}
	}
}

func TestTheDocsShowEachRecipeAsItIsRun(t *testing.T) {
	page, err := os.ReadFile("../docs/tools.md")
	must(t, err)
	recipes := map[string]bool{}
	eachFile(t, "clients/recipes", func(name, content string) {
		if !strings.Contains(name, "__pycache__") {
			recipes[content] = true
			contains(t, string(page), "\n"+content+"```\n")
		}
	})
	for _, block := range regexp.MustCompile("(?s)```(?:python|js|yaml|java)\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		if !recipes[block[1]] {
			t.Errorf("no test runs this snippet:\n%s", block[1])
		}
	}
}
