package manage_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/logins"
	"github.com/dbx-credential/dbx-credential/internal/profiles/memory"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// engine returns the token engine's view of a profile's logins.
func (m *machine) engine(name string) (*logins.Provider, *flows.Source) {
	settings := m.inspect().Named(name).Settings
	applier := m.Applier()
	provider := logins.NewProvider(applier.Records, applier.Files, config.ClaimOf(settings))
	return provider, flows.New(settings, flows.Options{Logins: provider, Getenv: config.WithoutOtherPrograms})
}

func (m *machine) health(name string) state.Health {
	_, source := m.engine(name)
	report, err := source.Report(m.t.Context(), flows.Request{})
	found := m.inspect()
	return found.HealthOf(found.Named(name).Settings, report, err)
}

func TestALoginInAReadOnlyFileWorksOnlyIfItNeedsNoLine(t *testing.T) {
	const ready = withHostOnly + "auth_type = pat\n"
	m := newMachine(t, ready)
	m.IsConfigReadOnly = true
	m.must(m.logIn("p", authtype.PAT, "first"))
	m.configIs(ready)
	if health := m.health("p"); health.Condition != state.LoggedIn {
		t.Errorf("the profile is %+v", health)
	}
	m.fails(m.logIn("p", browser, "refresh"), "read-only", "give the profile these lines", "auth_type = databricks-cli")

	m.IsConfigReadOnly = false
	m.must(m.run().Repair(t.Context(), m.importer, memory.NoTools{}))
	m.has(m.Config, "dbx_id")
	m.has(m.CLIEntries["p"], "first")
}

func TestALoginIsNotSavedIntoAProfileThatHasChangedMeanwhile(t *testing.T) {
	for want, pair := range map[string][]string{
		"was changed to https://two.test":  {"one.test", "two.test"},
		"was changed meanwhile, and stays": {"first", "pasted"},
	} {
		m := newMachine(t, withPAT)
		wish, err := m.NewLogin("p", authtype.PAT, "second", "ann")
		m.must(err)
		m.edit(pair...)
		before := m.Clone()
		_, err = m.run().Do(t.Context(), plan.Step{Wish: wish})
		m.fails(err, want)
		if !m.HasSameContents(before) {
			t.Errorf("the machine has changed:\n%s", m.Config)
		}
	}
}

func TestAStepDoesNothingIfItsProfileHasChangedSinceTheUserAgreed(t *testing.T) {
	m := imported(t, withPAT)
	planned, err := plan.Undo(m.inspect(), nil)
	m.must(err)
	m.edit("one.test", "two.test")
	edited := m.Config
	_, err = m.run().Do(t.Context(), planned.Steps[0])
	m.fails(err, "changed meanwhile")
	m.configIs(edited)
}

func TestTheEngineRenewsAndEndsALoginWithoutTouchingTheSecretBesideIt(t *testing.T) {
	m := imported(t, withPAT)
	m.must(m.logIn("p", browser, "refresh-1"))
	provider, source := m.engine("p")
	login, err := provider.Find(source.LoginKey(browser))
	m.must(err)
	m.must(provider.CheckWritable(t.Context(), *login, 100))
	m.must(provider.ReplaceSecret(t.Context(), *login, "refresh-2"))
	secret, err := provider.Secret(t.Context(), *login)
	m.must(err)
	m.has(secret, "refresh-2")

	m.must(provider.Remove(t.Context(), *login))
	m.must(provider.Remove(t.Context(), *login))
	if _, err := provider.Secret(t.Context(), *login); !errors.Is(err, fault.LoginNeeded) {
		t.Errorf("the login that has ended gives %v", err)
	}
	m.must(m.reset())
	m.configIs(withPAT)
}

func TestHealthHasOneAnswerForEachKindOfProfile(t *testing.T) {
	expiring := func(in time.Duration) func(*machine) {
		return func(m *machine) {
			wish, err := m.NewLogin("p", authtype.PAT, "second", "ann")
			m.must(err)
			wish.Login.Expiry = m.Now().Add(in)
			_, err = m.run().Do(t.Context(), plan.Step{Wish: wish})
			m.must(err)
		}
	}
	for _, test := range []struct {
		change func(*machine)
		want   []string
	}{
		{func(*machine) {}, []string{"logged in", "ann"}},
		{func(m *machine) { m.must(m.reset()) }, []string{"configured", "token from"}},
		{expiring(-time.Hour), []string{"login needed", "the secret expired", "--with-token"}},
		{expiring(time.Hour), []string{"logged in", "pat rotate --profile p"}},
		{func(m *machine) { clear(m.Records) }, []string{"login needed", "doctor --fix"}},
		{func(m *machine) {
			m.Config = withHostOnly + "auth_type = pat\n"
		}, []string{"login needed", "import p --from p"}},
		{func(m *machine) {
			m.Config = withHostOnly + "auth_type = nonsense\n"
		}, []string{"invalid", "unknown auth_type"}},
	} {
		m := imported(t, withPAT)
		test.change(m)
		health, found := m.health("p"), m.inspect()
		warnings := found.StatusWarnings(found.Named("p").Settings, health)
		m.has(fmt.Sprint(health.Condition, " ", health.Detail, health.Err, health.Fix(), warnings), test.want...)
	}
}

func TestLogoutRefusesWhatTheUserCannotHaveMeant(t *testing.T) {
	m := imported(t, withPAT)
	m.Config += m.Config
	m.Config = "[copy]" + m.Config[len("[p]"):] + "[plain]\nhost = https://one.test\ntoken = t\n"
	m.must(m.run().SetDefault(t.Context(), "p"))
	before := m.Clone()
	role := resolve.Setting{Value: "7", Source: "--group-id"}
	m.fails(m.logOut(plan.LogoutRequest{Name: "copy"}), "is a copy", "logout --delete copy")
	m.fails(m.logOut(plan.LogoutRequest{Name: "plain", Delete: true}), "would be lost")
	m.fails(m.logOut(plan.LogoutRequest{Delete: true}), "no profile to delete")
	m.fails(m.logOut(plan.LogoutRequest{Name: "p", Delete: true, Role: role}), "not for the role")
	m.fails(m.logOut(plan.LogoutRequest{Name: "none", Unusable: errors.New("no such profile")}), "no such profile")
	m.must(m.logOut(plan.LogoutRequest{Name: "plain"}))
	if !m.HasSameContents(before) {
		t.Errorf("the machine has changed:\n%s", m.Config)
	}
}

func TestALogoutWorksWhileTheKeyringIsLockedAndIsFinishedLater(t *testing.T) {
	m := imported(t, withPAT)
	m.IsKeyringLocked = true
	m.fails(m.logOut(plan.LogoutRequest{Name: "p"}), "its secret is still in")
	if m.inspect().Named("p").Login != nil {
		t.Error("the profile still has its login")
	}
	m.IsKeyringLocked = false
	m.has(m.problems(), "logins that have ended", "doctor --fix")
	m.must(m.run().LogoutAll(t.Context()))
	m.has(m.said(), "Removed 1 secret")
	if len(m.Items)+len(m.CLIEntries) > 0 {
		t.Errorf("these are left: %v %v", m.Items, m.CLIEntries)
	}
}

func TestASecretStaysInTheFileIfTheKeyringDropsIt(t *testing.T) {
	m := newMachine(t, withPAT)
	m.DropsItems = true
	m.fails(m.importAll(), "cannot be read back")
	m.configIs(withPAT)
	m.DropsItems = false
	m.must(m.importAll())
}
