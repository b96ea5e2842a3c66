package integration

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
)

func TestACommandReadsTheConfigFileOnce(t *testing.T) {
	m := newMachine(t).need("strace", "true")
	var text strings.Builder
	for i := range 50 {
		fmt.Fprintf(&text, "[p%d]\nhost = %s\ntoken = dapi%d\n", i, m.box.Main.URL(), i)
	}
	m.write(".databrickscfg", text.String())
	for _, args := range [][]string{{"exec", "--all-profiles", "--", "true"}, {"import", "--dry-run"}, {"profiles"}, {"doctor", "--offline"}} {
		m.run("strace", append([]string{"-f", "-e", "trace=openat", "-o", "opened", dbx}, args...)...).ok()
		equal(t, "reads by "+args[0], strings.Count(m.read("opened"), `/.databrickscfg", O_RDONLY`), 1)
	}
}

func TestAListHasALimit(t *testing.T) {
	m := newMachine(t)
	m.login()
	var pages atomic.Int32
	for want, answer := range map[string]func() string{
		"limit of 2000 pages": func() string {
			return fmt.Sprintf(`{"token_infos":[{"token_id":"x"}],"next_page_token":"%d"}`, pages.Add(1))
		},
		"limit of 1 MiB": func() string { return `{"token_infos":[{"comment":"` + strings.Repeat("x", 20<<20) + `"}]}` },
		"limit of 64 MiB": func() string {
			return `{"token_infos":[` + strings.Repeat(`{"other":"`+strings.Repeat("x", 100<<10)+`"},`, 700) + `{}]}`
		},
	} {
		m.box.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { _, _ = io.WriteString(w, answer()) })
		m.run(dbx, "pat", "list").fails(3, want)
	}
}

func TestAPipeThatNobodyWritesToHangsNothing(t *testing.T) {
	m := newMachine(t)
	m.login()
	m.token("--postgres", "shop")
	pipe := m.path("pipe")
	must(t, syscall.Mkfifo(pipe, 0o600))
	m = m.with("DBX_TIMEOUT=3s")
	m.with("PGSSLROOTCERT="+pipe).run(dbx, "exec", "--postgres", "shop", "--", "env").fails(2, "PGSSLROOTCERT", "pipe")
	m.with("DATABRICKS_HOST="+m.box.Google.URL(), "GOOGLE_CREDENTIALS="+pipe).run(dbx, "token").fails(2, "GOOGLE_CREDENTIALS", "pipe")
	m.with("DATABRICKS_CONFIG_FILE="+pipe).run(dbx, "token").fails(2, "pipe")
	m.need("bash").run("bash", "-c", `DATABRICKS_CONFIG_FILE=<(printf '[DEFAULT]\nhost = %s\ntoken = piped\n' "$0") dbx-credential token`, m.box.Main.URL()).prints("piped")
}
