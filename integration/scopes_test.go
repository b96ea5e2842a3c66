package integration

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

func TestASecretGetsTheScopesThatAreAskedFor(t *testing.T) {
	m := newMachine(t)
	m.box.SignIn(sandbox.Admin)
	m.login()
	secret := func(verb string, args ...string) result {
		return m.run(dbx, append([]string{"admin", "secret", verb, "deploy"}, args...)...).ok()
	}
	secret("create", "--scopes", "sql,clusters", "--save", "etl")
	secret("list").prints("clusters,sql", "all-apis")
	secret("rotate", "--save", "etl", "--yes")
	equal(t, "scopes", m.claims(m.token("-p", "etl")).Scope, "clusters sql")
	secret("rotate", "--save", "etl", "--scopes", "sql", "--yes")
	equal(t, "scopes", m.claims(m.token("-p", "etl")).Scope, "sql")
	lacks(t, secret("list", "--json").prints(`"sql"`).stdout, "clusters")

	m.run(dbx, "pat", "create", "--scopes", "sql").ok()
	m.run(dbx, "pat", "list").prints(" sql ")
	m.run(dbx, "admin", "tokens", "list").prints(" sql ")
}

func TestAPATWhoseIDIsItsDigestIsRotatedUnasked(t *testing.T) {
	m := newMachine(t)
	other := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member})
	own := m.box.Main.AddPAT(sandbox.PAT{Owner: sandbox.Member, Value: "dapi-own", ID: fmt.Sprintf("%x", sha256.Sum256([]byte("dapi-own")))})
	m.config("[DEFAULT]", "host = "+m.box.Main.URL(), "token = "+own.Value)
	m.run(dbx, "pat", "rotate", "--old-id", other.ID, "--yes").fails(2, "drop --old-id")
	m.run(dbx, "pat", "rotate", "--yes").says("Revoked the old token " + own.ID)
	equal(t, "the other token", m.box.Main.PATs()[0].ID, other.ID)
}
