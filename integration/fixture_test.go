package integration

import (
	"fmt"
	"io/fs"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func eachFile(t *testing.T, dir string, visit func(name, content string)) {
	t.Helper()
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(os.DirFS(dir), name)
		visit(name, string(content))
		return err
	}))
}

func TestAStoreOfFormat1OpensWhole(t *testing.T) {
	m := newMachine(t).withPass()
	eachFile(t, "testdata/stores/1/home", func(name, content string) { m.write(name, content) })
	eachFile(t, "testdata/stores/1/pass", func(name, content string) { m.stdin(content).run("pass", "insert", "--multiline", name).ok() })
	m.box.AddSession("refresh-token-of-the-fixture", "")
	m.box.Main.AddPAT(sandbox.PAT{ID: "id-of-the-fixture", Value: "dapi-of-the-fixture", Owner: sandbox.Member})
	m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member, Comment: "unrelated"})

	written := time.Date(2026, 12, 19, 18, 58, 24, 0, time.UTC)
	m.age(time.Until(written))
	equal(t, "the cached token", m.gitPassword(sandbox.GitHost), "cached-token-of-the-fixture")
	m.age(time.Hour)
	for profile, user := range map[string]string{"DEFAULT": sandbox.Member, "person": sandbox.Member, "account": sandbox.ClientID, "azure": sandbox.EntraApp} {
		m.run(dbx, "status", "--check", "-p", profile).quietly().prints(user)
	}
	m.requests("/.well-known/oauth", 0)
	m.run(dbx, "import", "--yes").ok()
	m.claims(m.sdkToken("--profile", "person").AccessToken)
	m.stdin(sandbox.RegistryHost).run(dockerDBX, "get").quietly().prints(`"robot"`, "dapi-of-the-fixture")
	m.stdin(gitRequest(sandbox.DevOpsHost, "path=contoso/p/_git/r")).run(dbx, "get").quietly().prints("password=eyJ")
	m.run(dbx, "pat", "rotate", "--yes").says("Revoked the old token id-of-the-fixture")

	m.run(dbx, "setup", "--remove", gitServer).ok()
	m.run(dbx, "setup", "--remove", "https://dev.azure.com/contoso").ok()
	equal(t, "git's configuration", m.read(".gitconfig"), "")
	m.run(kubeDBX, "setup", "--remove").says(`"earlier"`)
	m.run(dockerDBX, "setup", "--remove", sandbox.RegistryHost).ok()
	contains(t, m.read(".docker/config.json"), `"pass"`)
}

func TestAStoreWithRolesAndProfilesForTheSDKsOpensWhole(t *testing.T) {
	m := newMachine(t).onAMac()
	eachFile(t, "testdata/stores/1-sdks/home", func(name, content string) { m.write(name, content) })
	m.box.AddSession("refresh-token-of-the-person", "")
	m.box.AddSession("refresh-token-of-the-analyst", sandbox.Analysts)
	m.box.Main.AddPAT(sandbox.PAT{Value: "dapi-of-the-fixture", Owner: sandbox.Member})

	equal(t, "the default profile", m.status().Profile, "person")
	for profile, want := range map[string][]string{
		"person": {"databricks-cli", sandbox.Member}, "analyst": {"analysts (group"}, "pat": {"keychain", sandbox.Member},
		"robot": {"oauth-m2m", sandbox.ClientID, m.box.Other.ID}, "azure": {"azure-client-secret", sandbox.EntraApp},
	} {
		m.run(dbx, "status", "--check", "-p", profile).quietly().prints(want...)
	}
	m.requests("/.well-known/", 0)
	password := decode[struct{ Secret string }](t, m.stdin(sandbox.RegistryHost).run(dockerDBX, "get").quietly().stdout).Secret
	equal(t, "the role of the binding", m.claims(password).Group, sandbox.Auditors)
	m.run(dbx, "setup", "--remove", "--all").ok()
	lacks(t, m.read(".databrickscfg")+m.read(".docker/config.json"), "dbx")
}

func TestAStoreWithAnchorsOpensWholeAndCanBeUndone(t *testing.T) {
	m := newMachine(t).withCLI().with("DATABRICKS_AUTH_STORAGE=plaintext")
	eachFile(t, "testdata/stores/1-anchors/home", func(name, content string) { m.write(name, strings.ReplaceAll(content, "/home/user", m.Home)) })
	m.box.AddSession("refresh-token-of-the-person", "")
	m.box.Main.AddPAT(sandbox.PAT{Value: "dapi-of-the-fixture", Owner: sandbox.Admin})

	equal(t, "the default profile", m.status().Profile, "person")
	for profile, user := range map[string]string{"DEFAULT": sandbox.Admin, "robot": sandbox.ClientID, "person": sandbox.Member} {
		m.run(dbx, "whoami", "-p", profile).quietly().prints(user)
	}
	equal(t, "the CLI's token", m.cliToken("DEFAULT"), "dapi-of-the-fixture")
	m.run(dbx, "reset", "--yes").ok()
	before, err := os.ReadFile("testdata/stores/1-anchors/before.cfg")
	must(t, err)
	equal(t, "the file", m.read(".databrickscfg"), string(before))
	m.cliHasNoLogin("DEFAULT")
}

func TestAStoreOfFormat2OpensWholeAndCanBeUndone(t *testing.T) {
	m := newMachine(t).withPlainCLI()
	m.withFixture("2")
	equal(t, "the default profile", m.status().Profile, "person")
	for profile, user := range map[string]string{"DEFAULT": sandbox.Admin, "robot": sandbox.ClientID, "person": sandbox.Member} {
		m.run(dbx, "whoami", "-p", profile).quietly().prints(user)
	}
	equal(t, "the CLI's token", m.cliToken("DEFAULT"), "dapi-of-the-fixture")
	m.run(dbx, "reset", "--yes").ok()
	before, err := os.ReadFile("testdata/stores/2/before.cfg")
	must(t, err)
	equal(t, "the file", m.read(".databrickscfg"), string(before))
	equal(t, "the CLI's token", m.cliToken("DEFAULT"), "the-users-own")
	m.nothingIsStored()
}

func TestAStoreOfASharedMachineOpensWholeAndCanBeUndone(t *testing.T) {
	m := newMachine(t)
	m.withFixture("2-sharing")
	m.gitIs(sandbox.Admin, "", "app.git")
	m.gitIs(sandbox.ClientID, "", "robots/app.git")
	m.gitIs(sandbox.Admin, "", "robots/sandbox.git")
	m.run(dbx, "doctor", "--offline").prints("with the scopes scim,sql")
	m.login("-p", "admin", "--browser", "default").says("was " + sandbox.Admin)

	m.run(dbx, "reset", "--yes").ok()
	contains(t, m.read(".databrickscfg"), "dapi-of-the-fixture", sandbox.ClientSecret)
	equal(t, "git's configuration", m.read(".gitconfig"), "")
	m.nothingIsStored()
}

func TestEachEarlierFormatIsConvertedWithNothingLost(t *testing.T) {
	t.Parallel()
	for _, format := range []struct {
		name    string
		prepare func(*machine) *machine
	}{
		{"1", (*machine).withPass}, {"1-sdks", (*machine).onAMac}, {"1-anchors", (*machine).withPlainCLI},
	} {
		t.Run(format.name, func(t *testing.T) {
			m := format.prepare(newMachine(t))
			m.withFixture(format.name)
			type profile struct{ Name, State, Detail string }
			profiles := func() []profile { return decode[[]profile](t, m.run(dbx, "profiles", "--json").quietly().stdout) }
			before := profiles()
			m.run(dbx, "import", "--yes").says("stored under its ID")
			m.requests("", 0)
			equal(t, "the profiles", fmt.Sprint(profiles()), fmt.Sprint(before))
			for name, content := range m.files() {
				if strings.Contains(name, "dbx-credential/logins/") {
					contains(t, content, `"version":2`)
				}
			}
			for _, one := range before {
				m.run(dbx, "status", "--check", "-p", one.Name).ok()
			}
			m.run(dbx, "import", "--yes").says("nothing to import")
		})
	}
}

// withFixture installs a store, and makes the sandbox accept its secrets.
func (m *machine) withFixture(name string) {
	m.t.Helper()
	folder := "testdata/stores/" + name
	eachFile(m.t, folder+"/home", func(name, content string) { m.write(name, strings.ReplaceAll(content, "/home/user", m.Home)) })
	if _, err := os.Stat(folder + "/pass"); err == nil {
		eachFile(m.t, folder+"/pass", func(name, content string) { m.stdin(content).run("pass", "insert", "--multiline", name).ok() })
	}
	m.box.AddSession("refresh-token-of-the-fixture", "")
	m.box.AddSession("refresh-token-of-the-person", "")
	m.box.AddSession("refresh-token-of-the-analyst", sandbox.Analysts)
	m.box.Main.AddPAT(sandbox.PAT{Value: "dapi-of-the-fixture", Owner: sandbox.Admin})
}
