package integration

import (
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

type finding struct{ Check, Level, Message, Fix string }

func TestDoctorFindsEachFaultAndItsFix(t *testing.T) {
	t.Parallel()
	chmod := func(m *machine, name string, mode os.FileMode) { must(m.t, os.Chmod(m.path(name), mode)) }
	addProfile := func(m *machine, lines string) { m.write(".databrickscfg", m.read(".databrickscfg")+lines) }
	for _, test := range []struct {
		// found begins with the level and the check.
		found, fix string
		spoil      func(*machine) *machine
	}{
		{"", "", func(m *machine) *machine { return m }},
		{"fault config|:8: bad host", "", func(m *machine) *machine { addProfile(m, "[x]\nhost = <url>\n"); return m }},
		{"fault config|others can read", "chmod 600", func(m *machine) *machine {
			addProfile(m, "[x]\nhost = "+m.box.Main.URL()+"\ntoken = dapi-planted\n")
			chmod(m, ".databrickscfg", 0o644)
			return m
		}},
		{"fault store|", "chmod", func(m *machine) *machine { chmod(m, ".config/dbx-credential", 0o777); return m }},
		{"fault store|D-Bus", "DBX_KEYRING", func(m *machine) *machine { return m.with("DBX_KEYRING=secret-service") }},
		{"fault store|is lost", "login", func(m *machine) *machine { must(m.t, os.Remove(m.stored("secrets")[0])); return m }},
		{"fault git|does not ask", "dbx-credential setup", func(m *machine) *machine { m.write(".gitconfig", ""); return m }},
		{"fault git|git-credential-store", ".gitconfig", func(m *machine) *machine {
			m.run("git", "config", "--global", "credential.helper", "store").ok()
			return m
		}},
		{"fault kubectl|cannot be found", "PATH", func(m *machine) *machine { return m.with("PATH=" + m.Tools) }},
		{"fault docker|does not name", dockerDBX + " setup", func(m *machine) *machine { m.write(".docker/config.json", "{}"); return m }},
		{"fault network|proxy", "HTTPS_PROXY", func(m *machine) *machine { return m.with("HTTPS_PROXY=http://127.0.0.1:1") }},
		{"fault network|not trusted", "SSL_CERT_FILE", func(m *machine) *machine { return m.with("SSL_CERT_FILE") }},
		{"fault network|clock", "time", func(m *machine) *machine {
			m.failing("", -1, answering(http.StatusOK, "{}", "Date", time.Now().Add(time.Hour).UTC().Format(http.TimeFormat)))
			return m
		}},
	} {
		t.Run(test.found, func(t *testing.T) {
			m := newMachine(t)
			m.login()
			m.kubeconfig(sandbox.ClusterHost)
			m.run(dbx, "setup", gitServer).ok()
			m.run(kubeDBX, "setup").ok()
			m.run(dockerDBX, "setup").ok()
			report := test.spoil(m).run(bin+"/"+dbx, "doctor", "--json")
			lacks(t, report.stdout, "dapi-planted")
			if test.found == "" {
				m.run(dbx, "doctor").prints(gitServer, `context "work"`, m.box.Main.Registry(), "through the proxy")
				return
			}
			kind, message, _ := strings.Cut(test.found, "|")
			for _, one := range decode[[]finding](t, report.exits(1).stdout) {
				if one.Level+" "+one.Check == kind && strings.Contains(one.Message, message) && one.Fix != "" && strings.Contains(one.Fix, test.fix) {
					return
				}
			}
			t.Errorf("the finding is not in:\n%s", report.stdout)
		})
	}
}

func TestDoctorDoesNotTradeALoginForAnUnusedToken(t *testing.T) {
	m := newMachine(t)
	m.config("[DEFAULT]", "host = "+m.box.Main.URL(), "token = dapi-planted")
	m.run(dbx, "doctor", "--offline").prints("dbx-credential import")
	m.login("-p", "DEFAULT")
	lacks(t, m.run(dbx, "doctor", "--offline").prints("a profile of its own").stdout, "move it to the keyring", "remove")
}
