package integration

import (
	"encoding/json"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// situation is one way for a program to choose its identity.
type situation struct {
	Profile, File string
	Env           map[string]string
}

func (m *machine) withPython(environment string) *machine {
	m.t.Helper()
	withPython, err := m.WithPython(environment)
	if err != nil {
		m.lacking(err.Error())
	}
	changed := *m
	changed.Machine = withPython
	return &changed
}

func (m *machine) pat(workspace *sandbox.Workspace, owner string) string {
	return workspace.AddPAT(sandbox.PAT{Owner: owner}).Value
}

// situations combines each way to name a profile with each way to name a file, and with each variable
// that chooses an identity.
func (m *machine) situations(profiles ...string) (all []situation) {
	other := m.path("client.cfg")
	variables := []map[string]string{
		{},
		{"DATABRICKS_TOKEN": m.pat(m.box.Main, sandbox.ClientID)},
		{"DATABRICKS_HOST": m.box.Main.URL()},
		{"DATABRICKS_HOST": m.box.Other.URL()},
		{"DATABRICKS_CLIENT_ID": sandbox.ClientID, "DATABRICKS_CLIENT_SECRET": sandbox.ClientSecret},
		{"DATABRICKS_AUTH_TYPE": "pat"},
		{"DATABRICKS_AUTH_TYPE": "databricks-cli"},
		{"DATABRICKS_CLI_PATH": bin + "/" + sdkDBX},
		{"DATABRICKS_ACCOUNT_ID": sandbox.AccountID, "DATABRICKS_WORKSPACE_ID": m.box.Main.ID},
	}
	names := []situation{{}, {Profile: profiles[0], Env: map[string]string{"DATABRICKS_CONFIG_PROFILE": profiles[len(profiles)-1]}}}
	for _, profile := range profiles {
		names = append(names, situation{Profile: profile}, situation{Env: map[string]string{"DATABRICKS_CONFIG_PROFILE": profile}})
	}
	byVariable := map[string]string{"DATABRICKS_CONFIG_FILE": other}
	for _, name := range names {
		for _, file := range []situation{{}, {File: other}, {Env: byVariable}, {File: m.path(".databrickscfg"), Env: byVariable}} {
			for _, set := range variables {
				// An old SDK then tells us nothing that differs from a program which obeys the variable.
				if set["DATABRICKS_CLI_PATH"] != "" && name.Profile != "" && name.Env != nil {
					continue
				}
				one := situation{Profile: name.Profile, File: file.File, Env: maps.Clone(set)}
				maps.Copy(one.Env, name.Env)
				maps.Copy(one.Env, file.Env)
				all = append(all, one)
			}
		}
	}
	return all
}

func (m *machine) identities(driver []string, situations []situation) []string {
	m.t.Helper()
	input, err := json.Marshal(situations)
	must(m.t, err)
	answers := decode[[]string](m.t, m.stdin(string(input)).run(driver[0], driver[1:]...).ok().stdout)
	equal(m.t, "answers", len(answers), len(situations))
	return answers
}

func isError(answer string) bool { return strings.HasPrefix(answer, "error: ") }

// sdkDrivers gives a test each SDK, and the program that asks it.
func sdkDrivers(t *testing.T, test func(t *testing.T, prepare func(*machine) (*machine, []string))) {
	t.Parallel()
	for _, name := range []string{"sdk-0.68", "sdk-0.93", "sdk", "JavaScript"} {
		t.Run(name, func(t *testing.T) {
			test(t, func(m *machine) (*machine, []string) {
				if name == "JavaScript" {
					return m.withNode(), []string{"node", "clients/identities.js"}
				}
				return m.withPython(name), []string{"python", "clients/python/identities.py"}
			})
		})
	}
}

func TestAfterImportEveryProgramIsWhoItWasOrFails(t *testing.T) {
	sdkDrivers(t, func(t *testing.T, prepare func(*machine) (*machine, []string)) {
		t.Parallel()
		for _, profiles := range [][]string{{"dev"}, {"DEFAULT"}, {"dev", "robot"}, {"DEFAULT", "dev", "robot"}} {
			t.Run(strings.Join(profiles, "+"), func(t *testing.T) {
				m, driver := prepare(newMachine(t))
				m.box.AddSecondPrincipal()
				// Both files have the same names, for other hosts and other users.
				files := map[string]string{
					".databrickscfg": m.profilesAt(m.box.Main, profiles, sandbox.Admin, sandbox.Member),
					"client.cfg":     m.profilesAt(m.box.Other, profiles, sandbox.Member, sandbox.Admin),
				}
				inEachFile := func(args ...string) {
					for name := range files {
						m.with("DATABRICKS_CONFIG_FILE="+m.path(name)).run(dbx, args...).ok()
					}
				}
				for name, text := range files {
					m.write(name, text)
				}
				situations := m.situations(profiles...)
				before := m.identities(driver, situations)

				inEachFile("import", "--yes")
				working := 0
				for i, after := range m.identities(driver, situations) {
					if err := checkOutcome(situations[i], before[i], after); err != nil {
						t.Errorf("%+v: %v\nbefore: %s\nafter: %s", situations[i], err, before[i], after)
					}
					if !isError(after) {
						working++
					}
				}
				if working < len(situations)/8 {
					t.Errorf("only %d of %d situations work", working, len(situations))
				}

				inEachFile("import", "--undo", "--yes")
				for name, text := range files {
					equal(t, name, m.read(name), text)
				}
				for i, undone := range m.identities(driver, situations) {
					if undone != before[i] && (!isError(undone) || !isError(before[i])) {
						t.Errorf("%+v is %s after the undo, and was %s", situations[i], undone, before[i])
					}
				}
			})
		}
	})
}

// The portable line says nothing of the profile, so more situations fail. None may change its identity.
func TestWithThePortableLineEveryProgramIsWhoItWasOrIsToldWhatToDo(t *testing.T) {
	sdkDrivers(t, func(t *testing.T, prepare func(*machine) (*machine, []string)) {
		t.Parallel()
		for _, profiles := range [][]string{{"dev"}, {"DEFAULT", "dev", "robot"}} {
			t.Run(strings.Join(profiles, "+"), func(t *testing.T) {
				m, driver := prepare(newMachine(t))
				m.box.AddSecondPrincipal()
				m.write(".databrickscfg", m.profilesAt(m.box.Main, profiles, sandbox.Admin, sandbox.Member))
				client := m.write("client.cfg", m.profilesAt(m.box.Other, profiles, sandbox.Member, sandbox.Admin))
				situations := m.situations(profiles...)
				before := m.identities(driver, situations)

				m.run(dbx, "import", "--portable", "--yes").ok()
				m.with("DATABRICKS_CONFIG_FILE="+client).run(dbx, "import", "--yes").ok()
				for i, after := range m.identities(driver, situations) {
					isRefused := len(profiles) > 1 && strings.Contains(after, "dbx-credential exec --profile")
					if err := checkOutcome(situations[i], before[i], after); err != nil && !isRefused {
						t.Errorf("%+v: %v\nbefore: %s\nafter: %s", situations[i], err, before[i], after)
					}
				}
			})
		}
	})
}

func TestAnOldSDKWithAnotherHostNeverGetsThatHostsPortableProfile(t *testing.T) {
	m := newMachine(t).withPython("sdk-0.68")
	m.box.AddSecondPrincipal()
	m.write(".databrickscfg", m.profilesAt(m.box.Main, []string{"robot"}, "", "")+m.profilesAt(m.box.Other, []string{"dev"}, "", sandbox.Admin))
	m.run(dbx, "import", "--portable", "--yes").ok()
	answers := m.identities([]string{"python", "clients/python/identities.py"}, []situation{
		{Profile: "robot", Env: map[string]string{"DATABRICKS_HOST": m.box.Other.URL()}},
		{Profile: "robot", Env: map[string]string{"DATABRICKS_CONFIG_PROFILE": "dev"}},
	})
	contains(t, answers[0], "error: ", "unset DATABRICKS_HOST")
	contains(t, answers[1], sandbox.SecondClientID+" at")
}

func TestTerraformIsToldTheVersionThatMakesItNameTheProfile(t *testing.T) {
	m := newMachine(t).need("cp")
	const provider = "terraform-provider-databricks_v1.128.0"
	m.run("cp", m.Tools+"/sh", provider).ok()
	m.run(m.path(provider), "-c", dbx+" version; exit $?").prints(m.run(sdkDBX, "version").ok().stdout)
	m.run(dbx, "version").prints(dbx)
}

func (m *machine) profilesAt(workspace *sandbox.Workspace, names []string, defaultUser, devUser string) (text string) {
	for _, name := range names {
		text += "[" + name + "]\nhost = " + workspace.URL() + "\n"
		switch name {
		case "DEFAULT":
			text += "token = " + m.pat(workspace, defaultUser) + "\n"
		case "dev":
			text += "token = " + m.pat(workspace, devUser) + "\n"
		default:
			text += "client_id = " + sandbox.SecondClientID + "\nclient_secret = " + sandbox.SecondClientSecret + "\n"
		}
	}
	return text
}

func checkOutcome(s situation, before, after string) error {
	chooses := func(name string) bool { return !strings.HasPrefix(name, "DATABRICKS_CONFIG_") }
	switch {
	case isError(before) || before == after:
		return nil
	case !isError(after):
		return errors.New("the identity has changed")
	case !slices.ContainsFunc(slices.Collect(maps.Keys(s.Env)), chooses):
		return errors.New("it fails, although no variable chooses an identity")
	case s.Env["DATABRICKS_AUTH_TYPE"] == "pat":
		return nil // The SDK fails without asking us. import and doctor warn of that variable.
	case !strings.Contains(after, "unset "):
		return errors.New("its error does not say what to do")
	}
	return nil
}

func TestTheLastReleasesProfilesAreNeverGuessedAndImportUpgradesThem(t *testing.T) {
	sdkDrivers(t, func(t *testing.T, prepare func(*machine) (*machine, []string)) {
		m, driver := prepare(newMachine(t))
		m.write(".databrickscfg", m.profilesAt(m.box.Main, []string{"DEFAULT", "dev"}, sandbox.Admin, sandbox.Member))
		client := m.with("DATABRICKS_CONFIG_FILE=" + m.write("client.cfg", m.profilesAt(m.box.Other, []string{"dev"}, "", sandbox.Admin)))
		situations := []situation{
			{Env: map[string]string{}}, {Profile: "dev", Env: map[string]string{}}, {Profile: "dev", File: m.path("client.cfg"), Env: map[string]string{}},
			{Env: map[string]string{"DATABRICKS_CONFIG_PROFILE": "dev"}},
		}
		before := m.identities(driver, situations)
		m.run(dbx, "import", "--yes").ok()
		client.run(dbx, "import", "--yes").ok()
		m.asReleased(".databrickscfg", "client.cfg")
		for i, after := range m.identities(driver, situations) {
			if after != before[i] {
				contains(t, after, "error: ", "run: dbx-credential doctor --fix")
			}
		}
		m.run(dbx, "doctor", "--offline").prints("shares its databricks_cli_path")
		m.run(dbx, "import", "--yes").ok()
		client.run(dbx, "import", "--yes").ok()
		equal(t, "identities", strings.Join(m.identities(driver, situations), "\n"), strings.Join(before, "\n"))
	})
}

func TestAnAccountProfileServesItsOwnWorkspacesAlone(t *testing.T) {
	t.Parallel()
	for _, environment := range []string{"sdk-0.68", "sdk"} {
		t.Run(environment, func(t *testing.T) {
			m := newMachine(t).withPython(environment)
			m.box.SignIn(sandbox.Admin)
			m.login("--host", sandbox.AccountHost, "--account-id", sandbox.AccountID)
			for _, wrapper := range [][]string{{"env"}, {dbx, "exec", "--"}, {dbx, "exec", "--all-profiles", "--"}} {
				m.run(wrapper[0], append(wrapper[1:], "python", "clients/python/account.py")...).
					prints(sandbox.Admin+" at "+m.box.Main.URL(), sandbox.Admin+" at "+m.box.Other.URL())
			}
			for _, stranger := range []string{m.box.Legacy.URL(), m.box.Azure[0].URL(), "https://" + sandbox.GitHost} {
				m.run(m.hookOf("DEFAULT"), "auth", "token", "--host", stranger).fails(2, "its token would go there")
			}
		})
	}
}

// hookOf returns the path that an SDK would run for a profile of the usual file.
func (m *machine) hookOf(profile string) string {
	m.t.Helper()
	found := regexp.MustCompile(`\[` + profile + `\][^\[]*databricks_cli_path *= (.*)`).FindStringSubmatch(m.read(".databrickscfg"))
	if found == nil {
		m.t.Fatalf("profile %s has no hook:\n%s", profile, m.read(".databrickscfg"))
	}
	return found[1]
}

func TestTheHookObeysTheProfileVariableAndRefusesOurFirstRelease(t *testing.T) {
	m := newMachine(t).need("cp")
	reader := m.pat(m.box.Main, sandbox.Member)
	m.config("[DEFAULT]", "host = "+m.box.Main.URL(), "token = "+m.pat(m.box.Main, sandbox.Admin), "[reader]", "host = "+m.box.Main.URL(), "token = "+reader)
	m.run(dbx, "import", "--yes").ok()
	equal(t, "the token", m.with("DATABRICKS_CONFIG_PROFILE=reader").sdkToken("--host", m.box.Main.URL()).AccessToken, reader)
	m.run(dbx, "exec", "--", m.hookOf("reader"), "auth", "token", "--profile", "reader").prints(reader)

	// A shell under the name of one of our programs plays the first release.
	m.run("cp", m.Tools+"/sh", m.path(kubeDBX)).ok()
	m.run(m.path(kubeDBX), "-c", `"$0" auth token --profile reader; exit $?`, m.hookOf("reader")).fails(2, "an earlier version")

	// Its browser login leaves dbx_auth_type behind.
	m.login("-p", "reader", "--auth-type", "databricks-cli")
	m.write(".databrickscfg", m.read(".databrickscfg")+"dbx_auth_type = pat\n")
	equal(t, "the user", m.claims(m.token("-p", "reader")).Subject, sandbox.Member)
}
