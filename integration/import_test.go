package integration

import (
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestImportMovesEachSecretThatWorks(t *testing.T) {
	m := newMachine(t).withGnomeKeyring().withNode()
	main, azure := m.box.Main.URL(), m.box.Azure[0].URL()
	pat := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member}).Value
	m.config("# mine", "[DEFAULT]", "host = "+main, "token = "+pat+" # until June", "cluster_id = c-1", "",
		"[robot]", "host = "+main, "client_id = "+sandbox.ClientID, "client_secret = "+sandbox.ClientSecret, "",
		"[entra]", "host = "+azure, "azure_client_id = "+sandbox.EntraApp, "azure_client_secret = "+sandbox.EntraSecret, "",
		"[dead]", "host = "+main, "token = dapi-revoked", "", "[bare]", "host = "+m.box.Other.URL())
	before := m.read(".databrickscfg")
	m.run(dbx, "doctor", "--offline").prints("dbx-credential import robot")
	m.run(dbx, "import", "--dry-run").ok().says(`Profile "robot": check its client secret`, "exec --all-profiles")
	m.run(dbx, "import").fails(2, "--yes")
	m.run(dbx, "import", "--host", main, "--yes").fails(2, "name the profiles")
	m.run(dbx, "import", "missing").fails(2, "no profile of that name")
	equal(t, "the file", m.read(".databrickscfg"), before)
	m.requests("", 0)

	lacks(t, m.run(dbx, "import", "--yes").fails(1, `profile "dead" is left as it is`, "1 profile could not").stderr, "has no keyring")
	m.noFileHolds(pat, sandbox.ClientSecret, sandbox.EntraSecret)
	contains(t, m.read(".databrickscfg"), "# mine\n", "cluster_id = c-1\n", "[dead]\nhost = "+main+"\ntoken = dapi-revoked\n\n[bare]\n")
	m.run("node", whoami, "DEFAULT", "robot", "entra").prints(sandbox.Member, sandbox.ClientID, sandbox.EntraApp)
	m.run(dbx, "import", "DEFAULT", "robot").ok().says("nothing to import")
}

func TestImportAsksAndSaysWhatItLeaves(t *testing.T) {
	m := newMachine(t)
	pat := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member}).Value
	m.config("[dev]", "host = "+m.box.Main.URL(), "token = "+pat, "password = old", "# token = "+pat)
	m.write(".databrickscfg.bak", m.read(".databrickscfg"))
	tty := m.atTerminal(dbx, "import").sees("plain-text password").sees("has no keyring").sees("Go ahead?").press("y")
	tty.sees(".databrickscfg:").sees(".databrickscfg.bak:3 still has a copy").ends().ok()
	equal(t, "the token", m.token("-p", "dev"), pat)
}

func TestImportPointsTheSDKsAtAnEarlierLogin(t *testing.T) {
	m := newMachine(t).withNode()
	m.loginAsPrincipal(m.box.Main.URL())
	pointed := m.read(".databrickscfg")
	m.run(dbx, "setup", "--remove", "--all").ok()
	lacks(t, m.read(".databrickscfg"), "databricks-cli", "databricks_cli_path", "dbx_auth_type")
	m.run(dbx, "doctor", "--offline").prints("only under exec", "dbx-credential doctor --fix")
	m.box.ForgetRequests()
	m.run(dbx, "import", "--yes").ok().says("now works in the SDKs")
	m.requests("", 0)
	equal(t, "size of the file", len(m.read(".databrickscfg")), len(pointed))
	m.run("node", whoami).prints(sandbox.ClientID)
}

func TestKillsInAnImportLoseNoSecret(t *testing.T) {
	m := newMachine(t)
	var pat string
	m.killRepeatedly(11, func(int) *process {
		pat = m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member}).Value
		m.config("[DEFAULT]", "host = "+m.box.Main.URL(), "token = "+pat)
		return m.start(dbx, "import", "--yes")
	}, func() { equal(t, "the token", m.token(), pat) })
}
