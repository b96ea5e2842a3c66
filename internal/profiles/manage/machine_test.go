package manage_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/manage"
	"github.com/dbx-credential/dbx-credential/internal/profiles/memory"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// machine runs commands in memory, and fails its test if one that should work does not.
type machine struct {
	*memory.Machine
	t      *testing.T
	person *memory.Person
}

func newMachine(t *testing.T, configText string) *machine {
	return &machine{Machine: memory.New(configText), t: t, person: &memory.Person{}}
}

// run starts a command, and forgets what the last one said.
func (m *machine) run() *manage.Manager {
	m.person.Heard = nil
	return &manage.Manager{Applier: m.Applier(), Person: m.person}
}

func (m *machine) must(err error) {
	m.t.Helper()
	if err != nil {
		m.t.Fatalf("%v\n%s\n%s", err, m.said(), m.Config)
	}
}

func (m *machine) fails(err error, parts ...string) {
	m.t.Helper()
	if err == nil {
		m.t.Fatalf("it has not failed:\n%s", m.said())
	}
	m.has(err.Error()+"\n"+m.said(), parts...)
}

func (m *machine) said() string { return strings.Join(m.person.Heard, "\n") }

func (m *machine) has(text string, parts ...string) {
	m.t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			m.t.Fatalf("%q is missing from:\n%s", part, text)
		}
	}
}

func (m *machine) configIs(want string) {
	m.t.Helper()
	if m.Config != want {
		m.t.Fatalf("the file is:\n%s\nwant:\n%s", m.Config, want)
	}
}

func (m *machine) edit(pairs ...string) { m.Config = strings.NewReplacer(pairs...).Replace(m.Config) }

func (m *machine) inspect() *state.State {
	return m.Applier().Inspect(m.t.Context(), state.Look{Depth: state.Everything})
}

// problems has a line for each, with its fix.
func (m *machine) problems() (text string) {
	for _, found := range m.inspect().Findings() {
		if found.Level != state.OK {
			text += fmt.Sprintf("%s: %s; %s\n", found.Level, found.Message, found.Fix.Text)
		}
	}
	return text
}

// logIn saves a secret by a method, with further settings as keys and values.
func (m *machine) logIn(name, method, secret string, settings ...string) error {
	wish, err := m.NewLogin(name, method, secret, "ann", settings...)
	if err == nil {
		_, err = m.run().Do(m.t.Context(), plan.Step{Wish: wish})
	}
	return err
}

func (m *machine) importer(_ context.Context, profile *state.Profile) (string, error) {
	return "the keyring", m.logIn(profile.Name(), profile.Method.Name, profile.PlainSecret())
}

func (m *machine) importAll() error {
	return m.run().Import(m.t.Context(), plan.ImportRequest{}, m.importer)
}

func (m *machine) reset() error { return m.run().Reset(m.t.Context(), memory.NoTools{}) }

func (m *machine) logOut(request plan.LogoutRequest) error {
	_, err := m.run().Logout(m.t.Context(), request, func() error { return nil })
	return err
}

func (m *machine) setUpCLI() error {
	second := func(context.Context, *state.Profile) (officialcli.Token, error) {
		return officialcli.Token{AccessToken: "second", RefreshToken: "second-refresh"}, nil
	}
	return m.run().SetUpCLI(m.t.Context(), manage.Sharing{Place: config.Place{Profile: "p"}, SecondLogin: second})
}

const (
	withPAT       = "[p]\nhost = https://one.test\ntoken = first\n"
	withPrincipal = "[p]\nhost = https://one.test\nclient_id = c\nclient_secret = s\n"
	withHostOnly  = "[p]\nhost = https://one.test\n"
	browser       = authtype.Browser
)

func imported(t *testing.T, configText string) *machine {
	t.Helper()
	m := newMachine(t, configText)
	m.must(m.importAll())
	return m
}
