package manage_test

import (
	"context"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/profiles/manage"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const theirEntry = `{ "token": {"access_token": "theirs", "refresh_token": "r"}, "later": 1 }`

func (m *machine) cliEntryIs(want string) {
	m.t.Helper()
	if got := m.CLIEntries["p"]; got != want {
		m.t.Fatalf("the CLI's entry is %s, want %s", got, want)
	}
}

func TestOurEntryIsTakenBackAndTheUsersIsNot(t *testing.T) {
	m := newMachine(t, withPAT)
	m.CLIEntries["p"] = theirEntry
	m.must(m.importAll())
	m.has(m.problems(), "two identities", "setup cli --profile p")
	m.fails(m.setUpCLI(), "a login of its own", "setup cli --yes")
	m.cliEntryIs(theirEntry)

	m.person.IsPresent = true
	m.must(m.setUpCLI())
	m.must(m.logIn("p", authtype.PAT, "rotated"))
	m.has(m.CLIEntries["p"], "rotated")
	m.must(m.run().RemoveFromCLI(t.Context(), "p"))
	m.cliEntryIs(theirEntry)

	m.must(m.setUpCLI())
	const later = `{"token":{"access_token":"later","refresh_token":"r2"}}`
	m.CLIEntries["p"] = later
	m.must(m.run().RemoveFromCLI(t.Context(), "p"))
	m.cliEntryIs(later)
}

func TestSetupCLISaysWhyItCannotServeAProfile(t *testing.T) {
	m := imported(t, withPrincipal)
	m.fails(m.setUpCLI(), "service principal", "databricks() {")
	m.has(m.problems(), "cannot use profile")

	m = imported(t, withPAT)
	m.Config += "token = pasted\n"
	m.fails(m.setUpCLI(), "doctor --fix")
	m.Config = withHostOnly
	m.fails(m.setUpCLI(), "no login to give")
	m.Config = withPAT
	m.must(m.setUpCLI())
	m.has(m.said(), "reads it as it is")
}

func TestImportSaysFirstWhatItCosts(t *testing.T) {
	for want, prepare := range map[string]func(*machine, *plan.ImportRequest){
		"service principal":    func(m *machine, _ *plan.ImportRequest) { m.Config = withPrincipal },
		"--no-cli is given":    func(_ *machine, request *plan.ImportRequest) { request.NoCLI = true },
		"by the CLI's own":     func(m *machine, _ *plan.ImportRequest) { m.CLIEntries["p"] = theirEntry },
		"does not know":        func(m *machine, _ *plan.ImportRequest) { m.CLIEntries["p"] = `{"split":{}}` },
		"SDKs that know roles": func(m *machine, _ *plan.ImportRequest) { m.Config = withPrincipal + "group_id = 7\n" },
	} {
		m := newMachine(t, withPAT)
		var request plan.ImportRequest
		prepare(m, &request)
		look := plan.Tidy{}.Look()
		look.Focus, look.MayImport = nil, true
		planned, err := plan.Import(m.Applier().Inspect(t.Context(), look), request)
		m.must(err)
		m.has(planned.Steps[0].Cost, want)
	}
}

func TestARefusedSecondLoginIsRememberedUntilItIsReplaced(t *testing.T) {
	m := newMachine(t, withHostOnly)
	m.must(m.logIn("p", browser, "refresh"))
	m.must(m.setUpCLI())
	try := func(isRefused, mustRenew bool) bool {
		trial := manage.CLITrial{MustRenew: mustRenew}
		trial.IsRefused = func(context.Context, resolve.Settings, string) bool { return isRefused }
		return m.run().TryCLILogin(t.Context(), m.inspect().Named("p"), trial)
	}
	if try(false, true) || !try(true, false) || try(false, false) {
		t.Error("only the refusal is news")
	}
	m.has(m.problems(), "fault", "bundles fail", "setup cli --profile p")
	if !try(false, true) || m.problems() != "" {
		t.Errorf("after a renewal, the problems are: %s", m.problems())
	}
}

func TestTheSetupsOfProfilesAreListedAndUndone(t *testing.T) {
	m := imported(t, withPAT)
	hooked, err := m.run().HookedProfiles()
	m.must(err)
	served, err := m.run().CLISetups()
	m.must(err)
	if len(hooked) != 1 || len(served) != 1 {
		t.Fatalf("the setups are %v and %v", hooked, served)
	}
	m.must(m.run().Unhook(t.Context(), "p"))
	m.cliEntryIs("")
	m.has(m.problems(), "only under exec", "doctor --fix")
}
