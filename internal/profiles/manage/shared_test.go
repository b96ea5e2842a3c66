package manage_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/memory"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
)

// another returns a machine with a copy of the config file, and another home.
func (m *machine) another() *machine {
	other := newMachine(m.t, m.Config)
	other.Hook = memory.HookIn("/other")
	return other
}

// servesTheSDKs fails unless the profile has a login here, and its line leads to this machine's program.
func (m *machine) servesTheSDKs(secret string) {
	m.t.Helper()
	profile := m.inspect().Named("p")
	if profile.Login == nil || profile.Login.Secret != secret || !profile.Hook.IsOurs || profile.Hook.IsMissing {
		m.t.Fatalf("the profile has the login %+v, want %s:\n%s", profile.Login, secret, m.Config)
	}
}

func TestAfterOneLoginOnEachMachineBothWorkAndTheFileStopsChanging(t *testing.T) {
	pairs := [][2]string{
		{browser, browser}, {authtype.PAT, authtype.PAT}, {authtype.M2M, authtype.M2M},
		{authtype.PAT, browser}, {browser, authtype.PAT}, {authtype.M2M, browser}, {browser, authtype.M2M},
	}
	for seed := range 140 {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		methods := pairs[seed%len(pairs)]
		machines := []*machine{newMachine(t, withHostOnly), nil}
		machines[1] = machines[0].another()
		secrets := make([]string, 2)
		on := func(i int, do func(*machine) error) {
			machines[i].must(do(machines[i]))
			machines[1-i].Config = machines[i].Config
		}
		logIn := func(i int) {
			secrets[i] += "s" + strings.Repeat("x", i)
			var flags []string
			if methods[i] == authtype.M2M {
				flags = []string{"client_id", "c"}
			}
			on(i, func(m *machine) error { return m.logIn("p", methods[i], secrets[i], flags...) })
		}
		logIn(0)
		logIn(1)
		settled := machines[0].Config
		for range 6 {
			switch i := random.IntN(2); random.IntN(4) {
			case 0:
				on(i, func(m *machine) error { return m.logOut(plan.LogoutRequest{Name: "p"}) })
				machines[1-i].servesTheSDKs(secrets[1-i])
				logIn(i)
			case 1:
				on(i, func(m *machine) error { return m.run().Repair(t.Context(), m.importer, memory.NoTools{}) })
			case 2:
				on(i, (*machine).importAll)
			default:
				logIn(i)
			}
			for i, m := range machines {
				m.configIs(settled)
				m.servesTheSDKs(secrets[i])
			}
		}
	}
}

func TestALineThatCannotServeBothMachinesIsLeftAlone(t *testing.T) {
	for why, prepare := range map[string]func(first, second *machine){
		"another operating system":     func(_, second *machine) { second.Hook.IsWindows = true },
		"needs dbx-credential on PATH": func(_, second *machine) { second.Hook.IsOnPath = false },
		"read-only":                    func(_, second *machine) { second.IsConfigReadOnly = true },
		"may not have dbx-credential": func(first, second *machine) {
			first.Config = withHostOnly + "auth_type = databricks-cli\n"
			second.Origin = config.Origin{IsMounted: true}
		},
	} {
		first := newMachine(t, withHostOnly)
		first.must(first.logIn("p", browser, "first"))
		second := first.another()
		prepare(first, second)
		second.Config = first.Config
		second.must(second.logIn("p", browser, "second"))
		second.must(second.run().Repair(t.Context(), second.importer, memory.NoTools{}))
		second.configIs(first.Config)
		second.has(second.problems(), why, "set DATABRICKS_CLI_PATH=dbx-credential")
		second.fails(second.logIn("p", authtype.PAT, "pat"), "profile")
		second.configIs(first.Config)
	}
}

func TestALoginOutlivesTheIDThatAnotherMachineGivesItsProfile(t *testing.T) {
	laptop := newMachine(t, withHostOnly+"auth_type = databricks-cli\n")
	container := laptop.another()
	container.Origin.IsMounted = true
	container.must(container.logIn("p", browser, "container"))
	laptop.must(laptop.logIn("p", browser, "laptop"))
	container.Config = laptop.Config
	if profile := container.inspect().Named("p"); profile.Login == nil || profile.Route.Form != hook.Portable {
		t.Fatalf("the container's profile is %+v", profile)
	}
	container.must(container.run().Repair(t.Context(), container.importer, memory.NoTools{}))
	laptop.Config = container.Config
	container.servesTheSDKs("container")
	laptop.servesTheSDKs("laptop")
	container.must(container.reset())
}

func TestAPlainSecretStaysInAMountedFile(t *testing.T) {
	m := newMachine(t, withPAT)
	m.Origin.IsMounted = true
	m.fails(m.importAll(), "is shared", "rebuilding a container")
	m.fails(m.logIn("p", authtype.PAT, "second"), "is shared")
	m.fails(m.logIn("p", browser, "refresh"), "would stop working", "--portable")
	m.configIs(withPAT)
}

func TestAnUndoSaysWhatItDoesToTheOtherMachines(t *testing.T) {
	m := imported(t, withPAT)
	cost := func() string {
		planned, err := plan.Reset(m.inspect(), []plan.ToolSetup{{Tool: "git"}})
		m.must(err)
		return planned.Steps[1].Cost + strings.Join(planned.Warnings, "")
	}
	if strings.Contains(cost(), "other machine") {
		t.Errorf("nothing is shared, and it says: %s", cost())
	}
	m.Origin.Repository = "~/dotfiles"
	m.has(cost(), "uses this personal access token instead", "Do not commit", "loses those setups too")
}
