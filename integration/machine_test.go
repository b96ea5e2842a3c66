package integration

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// machine is a rig that fails its test instead of returning errors.
type machine struct {
	*rig.Machine
	t     *testing.T
	box   *sandbox.Sandbox
	input string
	// user is nil for whoever runs the tests.
	user *syscall.Credential
}

// newMachine gives a test a sandbox and a home of its own, and lets it run beside the others.
func newMachine(t *testing.T) *machine {
	t.Helper()
	t.Parallel()
	return newSerialMachine(t)
}

func newSerialMachine(t *testing.T) *machine {
	t.Helper()
	// The path is short, because sockets are made under it.
	dir, err := os.MkdirTemp("", "dbx")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	box, err := sandbox.Start(dir)
	must(t, err)
	t.Cleanup(func() {
		box.Close()
		if strays := box.Strays(); len(strays) > 0 {
			t.Errorf("the proxy was asked for hosts outside the sandbox: %v", strays)
		}
	})
	made, err := rig.New(dir, bin, box)
	must(t, err)
	return &machine{Machine: made, t: t, box: box}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s:\n got %#v\nwant %#v", what, got, want)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Fatalf("%q is missing from:\n%s", part, text)
		}
	}
}

func lacks(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Fatalf("%q must not be in:\n%s", part, text)
		}
	}
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return value
}

// lacking skips a test on a machine that cannot run it, which CI must never be.
func (m *machine) lacking(what string) {
	m.t.Helper()
	if os.Getenv("CI") != "" {
		m.t.Fatal("CI lacks " + what)
	}
	// scripts/test.sh lists these at the end, as go test shows no skip without -v.
	if list, err := os.OpenFile(os.Getenv("SKIPPED_LIST"), os.O_APPEND|os.O_WRONLY, 0); err == nil {
		fmt.Fprintln(list, what)
		_ = list.Close()
	}
	m.t.Skip("this test needs " + what)
}

// need puts tools on the machine's PATH.
func (m *machine) need(tools ...string) *machine {
	m.t.Helper()
	for _, tool := range tools {
		if m.Install(tool) != nil {
			m.lacking(tool)
		}
	}
	return m
}

func (m *machine) with(variables ...string) *machine {
	changed := *m
	changed.Machine = m.With(variables...)
	return &changed
}

func (m *machine) stdin(input string) *machine {
	changed := *m
	changed.input = input
	return &changed
}

func (m *machine) path(name string) string { return filepath.Join(m.Home, name) }

func (m *machine) write(name, content string) string {
	m.t.Helper()
	path, err := m.Write(name, content)
	must(m.t, err)
	return path
}

func (m *machine) read(name string) string {
	m.t.Helper()
	data, err := os.ReadFile(m.path(name))
	must(m.t, err)
	return string(data)
}

// script puts a shell script on PATH.
func (m *machine) script(name, body string) string {
	m.t.Helper()
	// A child writes it: a file that this process held open while another test forked would be busy.
	path := filepath.Join(m.Tools, name)
	m.need("chmod").stdin("#!/bin/sh\n"+body+"\n").run("sh", "-c", `cat >"$0" && chmod +x "$0"`, path).ok()
	return path
}

// files returns the content of every file under the home, by its path there.
func (m *machine) files() map[string]string {
	m.t.Helper()
	all := map[string]string{}
	must(m.t, fs.WalkDir(os.DirFS(m.Home), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			content, err := os.ReadFile(m.path(name))
			// A keyring's daemon may be renaming a file of its own.
			if all[name] = string(content); !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
		return err
	}))
	return all
}

func (m *machine) noFileHolds(secrets ...string) {
	m.t.Helper()
	for name, content := range m.files() {
		for _, secret := range secrets {
			if strings.Contains(content, secret) {
				m.t.Fatalf("%s holds the secret %.12s…", name, secret)
			}
		}
	}
}

// stored returns the paths of the records in one folder of the store.
func (m *machine) stored(folder string) []string {
	paths, _ := filepath.Glob(m.path("*/dbx-credential/" + folder + "/*.json"))
	return paths
}

func (m *machine) config(lines ...string) {
	m.t.Helper()
	m.write(".databrickscfg", strings.Join(lines, "\n")+"\n")
}

// login logs in through the browser; with no arguments, to Main under the default profile.
func (m *machine) login(args ...string) result {
	m.t.Helper()
	if len(args) == 0 {
		args = []string{"--host", m.box.Main.URL()}
	}
	return m.startWith(m.Person(m.t.Context()), dbx, append([]string{"login"}, args...)...).wait().ok()
}

// loginWithPAT saves a new PAT of owner, Member by default, under the default profile.
func (m *machine) loginWithPAT(pat sandbox.PAT) sandbox.PAT {
	m.t.Helper()
	pat.Owner = cmp.Or(pat.Owner, sandbox.Member)
	pat = m.box.Main.AddPAT(pat)
	m.stdin(pat.Value).run(dbx, "login", "--host", m.box.Main.URL(), "--with-token").ok()
	return pat
}

// asPrincipal has a service principal of Main in its environment.
func (m *machine) asPrincipal() *machine {
	return m.with("DATABRICKS_HOST="+m.box.Main.URL(), "DATABRICKS_CLIENT_ID="+sandbox.ClientID, "DATABRICKS_CLIENT_SECRET="+sandbox.ClientSecret)
}

func (m *machine) token(args ...string) string {
	m.t.Helper()
	return strings.TrimSuffix(m.run(dbx, append([]string{"token"}, args...)...).ok().stdout, "\n")
}

func (m *machine) claims(token string) sandbox.Claims {
	m.t.Helper()
	claims, valid := m.box.Verify(token)
	if !valid {
		m.t.Fatalf("the sandbox does not accept the token %q", token)
	}
	return claims
}

func (m *machine) age(by time.Duration) {
	m.t.Helper()
	must(m.t, m.AgeTokens(by))
}

// requests checks how many requests had part in their address since the last check.
func (m *machine) requests(part string, want int) {
	m.t.Helper()
	if got := m.box.Requests(part); len(got) != want {
		var list []string
		for _, request := range got {
			list = append(list, request.Method+" "+request.Host+request.Path)
		}
		m.t.Fatalf("%d requests for %q, want %d:\n%s", len(got), part, want, strings.Join(list, "\n"))
	}
	m.box.ForgetRequests()
}
