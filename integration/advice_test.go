package integration

import (
	"net/http"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// trouble causes a common failure. It returns the machine, and a command that fails or complains there.
type trouble func(m *machine) (*machine, string)

func (m *machine) loginAsDev() { m.login("--host", m.box.Main.URL(), "-p", "dev") }

// shell runs a command line as a person would, with a browser at hand and a new PAT on stdin.
func (m *machine) shell(line string) result {
	m.t.Helper()
	if strings.Contains(line, "--with-token") {
		m = m.stdin(m.pat(m.box.Main, sandbox.Member))
	}
	return m.startWith(m.Person(m.t.Context()), "sh", "-c", line).wait()
}

const whoIsDev = dbx + " whoami -p dev"

func withDeadPAT(command string) trouble {
	return func(m *machine) (*machine, string) {
		m.withPlainPAT("dapi-expired")
		return m, command
	}
}

// troubles are known by a phrase of their message.
func troubles() map[string]trouble {
	return map[string]trouble{
		"Invalid access token":    withDeadPAT(dbx + " status dev --check"),
		"was refused":             withDeadPAT(dbx + " pat list -p dev"),
		`"dev" does not work`:     withDeadPAT(dbx + " doctor"),
		`"dev" is left as it is:`: withDeadPAT(dbx + " import --yes"),
		"Tokens are disabled": func(m *machine) (*machine, string) {
			m.importPAT("dev", sandbox.Member)
			m.box.SignIn(sandbox.Admin)
			m.login("--host", m.box.Main.URL(), "-p", "admin")
			m.box.SignIn(sandbox.Member)
			m.run(dbx, "admin", "policy", "set", "--disable", "--yes", "-p", "admin").ok()
			return m, whoIsDev
		},
		"needs a login": func(m *machine) (*machine, string) {
			m.loginAsDev()
			m.box.EndSessions()
			m.age(2 * time.Hour)
			return m, whoIsDev
		},
		"has no login on this machine": func(m *machine) (*machine, string) {
			m.importPAT("dev", sandbox.Member)
			laptop := m.otherHome("new laptop")
			laptop.write(".databrickscfg", m.read(".databrickscfg"))
			return laptop, dbx + " import"
		},
		"its secret is gone": func(m *machine) (*machine, string) {
			m.importPAT("dev", sandbox.Member)
			must(m.t, os.Remove(m.stored("secrets")[0]))
			return m, whoIsDev
		},
		"is not attached to its stored login": func(m *machine) (*machine, string) {
			m.importPAT("dev", sandbox.Member)
			must(m.t, os.RemoveAll(m.path(storeFolder+"logins")))
			must(m.t, os.RemoveAll(m.path(storeFolder+"anchors")))
			return m, whoIsDev
		},
		"no profile is the default": func(m *machine) (*machine, string) {
			m.loginAsDev()
			return m, dbx + " whoami"
		},
		"which the Databricks CLI does not use": func(m *machine) (*machine, string) {
			m = m.withPlainCLI()
			m.importPAT("dev", sandbox.Member)
			m.appendConfig("token = " + m.pat(m.box.Main, sandbox.Member))
			return m, dbx + " status dev"
		},
		"has two identities": func(m *machine) (*machine, string) {
			m = m.withPlainCLI()
			m.loginAsDev()
			m.cliLogsIn("dev", sandbox.Admin)
			return m, dbx + " status dev"
		},
		"databricks OAuth is not configured": func(m *machine) (*machine, string) {
			m.loginAsDev()
			m.write(".databricks/token-cache.json", `{"version":1,"tokens":{}}`)
			return m.withPlainCLI(), official + " auth token --profile dev"
		},
		"databricks-credential-dbx": func(m *machine) (*machine, string) {
			m.loginAsDev()
			must(m.t, os.RemoveAll(m.path(storeFolder+"hooks")))
			return m.withNode(), "node " + whoami + " dev"
		},
		"the SDK does not say which it read": func(m *machine) (*machine, string) {
			m.importPAT("dev", sandbox.Member)
			m.importPAT("admin", sandbox.Admin)
			m.asReleased(".databrickscfg")
			script := `from databricks.sdk.core import Config; Config(profile="dev").authenticate()`
			return m.withPython("sdk-0.68"), "python -c '" + script + "'"
		},
		"cannot construct the databricks environment": func(m *machine) (*machine, string) {
			m.loginAsDev()
			return m.withPython("mlflow").with("DATABRICKS_CONFIG_PROFILE=dev"), "python clients/python/mlflow_child.py"
		},
	}
}

// isFixedBy checks that a command complains with phrase, until the one that advise returns has been run.
func isFixedBy(t *testing.T, phrase string, advise func(said string) string) {
	t.Helper()
	m, command := troubles()[phrase](newMachine(t))
	before := m.shell(command)
	said := before.stdout + before.stderr
	contains(t, said, phrase)
	advice := advise(said)
	if wrapper, wraps := strings.CutSuffix(advice, "COMMAND"); wraps {
		command = wrapper + command
	} else {
		m.shell(advice).ok()
	}
	after := m.shell(command).ok()
	lacks(t, after.stdout+after.stderr, phrase, "run: dbx-credential")
}

func TestTheCommandInAMessageFixesItsProblem(t *testing.T) {
	t.Parallel()
	// These messages are other programs', or name a command that asks.
	isLeftToTheManual := regexp.MustCompile(`OAuth is not|^databricks-credential-dbx$|cannot construct|no profile is the default`)
	for phrase := range troubles() {
		if isLeftToTheManual.MatchString(phrase) {
			continue
		}
		t.Run(phrase, func(t *testing.T) {
			isFixedBy(t, phrase, func(said string) string {
				_, after, _ := strings.Cut(said, phrase)
				return regexp.MustCompile(`run: (dbx-credential[^\n;.]*)`).FindStringSubmatch(after)[1]
			})
		})
	}
}

func TestEachCommandInTheTroubleshootingTablesFixesItsProblem(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../docs/troubleshooting.md")
	must(t, err)
	rows := regexp.MustCompile("(?m)^\\|(.*)\\|.*\\|[^|\n]*?`(dbx-credential [^`]*)`.*\\|$").FindAllStringSubmatch(string(page), -1)
	if len(rows) < 10 {
		t.Fatalf("only %d rows name a command", len(rows))
	}
	for _, row := range rows {
		phrases := regexp.MustCompile("`([^`]*)`").FindAllStringSubmatch(row[1], -1)
		at := slices.IndexFunc(phrases, func(match []string) bool { return troubles()[match[1]] != nil })
		if at < 0 {
			t.Errorf("no trouble is for the row:%s", row[1])
			continue
		}
		t.Run(phrases[at][1], func(t *testing.T) {
			isFixedBy(t, phrases[at][1], func(string) string { return strings.ReplaceAll(row[2], "NAME", "dev") })
		})
	}
}

func TestInACIJobTheAdviceIsAboutVariables(t *testing.T) {
	m := newMachine(t)
	m.config("[dev]", "host = "+m.box.Main.URL())
	host := "DATABRICKS_HOST=" + m.box.Other.URL()
	for _, variables := range [][]string{
		{"CI=true"}, {"CI=true", host}, {"CI=true", host, "DATABRICKS_TOKEN=dapi-expired"},
		{"GITLAB_CI=true", "DATABRICKS_CONFIG_PROFILE=dev"}, {"TF_BUILD=True", "DATABRICKS_CONFIG_PROFILE=missing"},
	} {
		said := m.with(variables...).run(dbx, "whoami").stderr
		contains(t, said, "DATABRICKS_CLIENT_ID")
		lacks(t, said, "browser", "dbx-credential login", "pat replace", "switch")
	}
}

func TestARefusedBrowserLoginEndsInANextStep(t *testing.T) {
	m := newMachine(t)
	m.box.Deny("The user has declined")
	m.inBrowser("login", m.box.Main.URL()).fails(1, "access_denied", "run the command again", "ask an admin")
}

func TestTheHabitsOfOtherToolsLeadToOurForm(t *testing.T) {
	m := newMachine(t)
	m.login("--host", m.box.Main.URL(), "-p", "prod")
	m.run(dbx, "whoami", "prod").prints(sandbox.Member)
	for habit, ours := range map[string]string{
		"auth login":       "login",
		"auth status":      "status",
		"use prod":         "switch prod",
		"list":             "profiles",
		"token prod":       "token --profile prod",
		"exec prod -- env": "exec --profile prod -- env",
	} {
		contains(t, m.run(dbx, strings.Fields(habit)...).stderr, "run: dbx-credential "+ours+"\n")
		m.with("DATABRICKS_CONFIG_PROFILE=prod").shell(dbx + " " + ours).ok()
	}
}

func TestADatabaseIsFetchedByNameWhereItCannotBeListed(t *testing.T) {
	m := newMachine(t)
	m.login()
	for _, status := range []int{http.StatusForbidden, http.StatusNotImplemented} {
		m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			switch path.Base(r.URL.Path) {
			case "instances":
				answering(status, `{"error_code":"PERMISSION_DENIED","message":"You may not list."}`)(w, r)
			case "projects":
				answering(http.StatusOK, `{"projects":[{"name":"projects/blog"}]}`)(w, r)
			default:
				next.ServeHTTP(w, r)
			}
		})
		m.run(dbx, "token", "--postgres", sandbox.Instance, "--force-refresh").ok()
		if status == http.StatusForbidden {
			m.run(dbx, "token", "--postgres", "unknown").fails(1, "You may not list")
		}
	}
}
