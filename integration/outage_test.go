package integration

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// No host here answers, so the test counts how many requests are waiting at once, and not the time.
func TestWithTheVPNOffEachHostIsTriedOnceAndSideBySide(t *testing.T) {
	m := newMachine(t)
	m.config()
	const hosts = 6
	for i := range 2 * hosts {
		host := fmt.Sprintf("%c.cloud.databricks.com", 'a'+i%hosts)
		m.box.Alias(host, m.box.Main)
		m.appendConfig(fmt.Sprintf("[p%d]", i), "host = https://"+host, "token = "+m.pat(m.box.Main, sandbox.Member))
	}
	m.appendConfig("[open]", "host = "+m.box.Other.URL(), "token = "+m.pat(m.box.Other, sandbox.Member))
	var waiting, most atomic.Int32
	m.box.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Host == m.box.Other.Host {
			next.ServeHTTP(w, r)
			return
		}
		if waiting.Add(1) == hosts {
			most.Store(hosts)
		}
		defer waiting.Add(-1)
		<-r.Context().Done()
	})
	m = m.with("DBX_TIMEOUT=5s")
	for _, command := range []string{"import --yes", "doctor"} {
		m.box.ForgetRequests()
		most.Store(0)
		ended := m.run(dbx, strings.Fields(command)...)
		said := ended.stdout + ended.stderr
		contains(t, said, "Contacting 7 hosts", "6 hosts all fail", `rofile "open"`)
		equal(t, "times that the cause is named", strings.Count(said, "did not answer in time"), 1)
		equal(t, "requests at once", most.Load(), hosts)
		m.requests("a.cloud.databricks.com", 1)
	}
	equal(t, "plain-text tokens left", strings.Count(m.read(".databrickscfg"), "token = "), 2*hosts)
}
