package manage_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/seeded"
	"github.com/dbx-credential/dbx-credential/internal/profiles/memory"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
)

func TestAnImportIsUndoneByteForByte(t *testing.T) {
	const secret = "dapi#1;2"
	spellings := []string{"token = %s\n", "TOKEN=%s # mine\n", "  token : '%s'\n", "token = \"%s\"; old\n"}
	pieces := []string{
		"# note\n",
		"\n",
		"cluster_id = c\n",
		"auth_type = pat\n",
		"databricks_cli_path = /bin/databricks\n",
		"|",
	}
	tried := 0
	for around := range seeded.Texts(300, 6, pieces...) {
		above, below, _ := strings.Cut(strings.Join(slices.Compact(strings.SplitAfter(around, "\n")), ""), "|")
		tokenLine := fmt.Sprintf(spellings[tried%len(spellings)], secret)
		before := "[p]\n" + above + tokenLine + strings.ReplaceAll(below, "|",
			"") + "host = one.test\n\n[q]\nhost = two.test\n"
		m := newMachine(t, before)
		if m.inspect().Named("p").Invalid != nil {
			continue // It has a key twice.
		}
		tried++
		m.must(m.logIn("p", authtype.PAT, secret, "workspace_id", "1"))
		if outside := m.Config + fmt.Sprint(m.Records); strings.Contains(outside, secret) {
			t.Fatalf("the secret is outside the keyring:\n%s", outside)
		}
		m.must(m.run().Undo(t.Context(), nil))
		m.configIs(before)
	}
	if tried < 100 {
		t.Errorf("only %d files were tried", tried)
	}
}

func TestLoginsThatChangedTheMethodAreUndone(t *testing.T) {
	for _, before := range []string{
		withPAT, withPrincipal, withHostOnly + "auth_type = azure-cli\n", withHostOnly + "auth_type = databricks-cli\n",
	} {
		m := newMachine(t, before)
		m.must(m.logIn("p", browser, "refresh"))
		m.must(m.logIn("p", authtype.AzureSecret, "stored", "azure_client_id", "a"))
		m.must(m.reset())
		m.configIs(before + "\n[p-azure-client-secret]\nhost = https://one.test\nauth_type = azure-client-secret\n" +
			"azure_client_id = a\nazure_client_secret = stored\n")
	}
}

func TestAnUndoKeepsWhatSomeoneElseHasChanged(t *testing.T) {
	m := newMachine(t, withHostOnly)
	m.must(m.logIn("p", browser, "refresh", "workspace_id", "1"))
	m.edit("workspace_id = 1", "workspace_id = 2", "= databricks-cli", "= azure-cli")
	m.must(m.reset())
	m.configIs(withHostOnly + "workspace_id = 2\nauth_type = azure-cli\n")
}

func TestAProfileWithNoRecordIsUndoneByWhatItHas(t *testing.T) {
	const hooked = withHostOnly + "auth_type = databricks-cli\ndatabricks_cli_path = /bin/databricks-credential-dbx\n"
	for more, want := range map[string]string{
		"token = t\n": "token = t\n",
		"":            "auth_type = databricks-cli\n",
		"dbx_auth_type = oauth-m2m\nclient_id = c\n": "auth_type = oauth-m2m\nclient_id = c\n",
	} {
		m := newMachine(t, hooked+more)
		m.must(m.reset())
		m.configIs(withHostOnly + want)
	}
}

func TestAnUndoWritesBackTheNewestTokenOfTheSameUser(t *testing.T) {
	m := imported(t, withPAT)
	m.must(m.logIn("p", authtype.PAT, "second"))
	m.must(m.run().Undo(t.Context(), []string{"p"}))
	m.configIs(withHostOnly + "token = second\n\n[p-pat]\nhost = https://one.test\nauth_type = pat\ntoken = first\n")
	m.has(m.said(), `its earlier personal access token is in the new profile "p-pat"`)
}

func TestAProfileThatTheCLIHasConfiguredKeepsItsHost(t *testing.T) {
	m := newMachine(t, "")
	m.must(m.logIn("p", browser, "refresh", "host", "https://one.test"))
	m.edit("auth_type = databricks-cli", "token = theirs")
	m.must(m.importAll())
	m.must(m.reset())
	m.configIs("[p]\nhost = https://one.test\ntoken = theirs\n")
}

func TestResetChangesNothingThatItCannotFinish(t *testing.T) {
	for want, spoil := range map[string]func(*machine){
		"locked":        func(m *machine) { m.IsKeyringLocked = true },
		"read-only":     func(m *machine) { m.IsConfigReadOnly = true },
		"gone for good": func(m *machine) { clear(m.Items) },
		"fix that file": func(m *machine) { m.Config = "[broken\n" + m.Config },
		"bad scopes":    func(m *machine) { m.Config += "scopes = <yours>\n" },
	} {
		m := imported(t, withPAT)
		spoil(m)
		before := m.Clone()
		m.fails(m.reset(), want)
		if !m.HasSameContents(before) {
			t.Errorf("%s: the machine has changed:\n%s", want, m.Config)
		}
	}
}

// brokenTools has one setup that cannot be undone, or cannot be listed.
type brokenTools struct {
	memory.NoTools
	listErr error
}

func (b brokenTools) Setups() ([]plan.ToolSetup, error) {
	return []plan.ToolSetup{{Tool: "git", Target: "https://git.test"}}, b.listErr
}

func TestResetSaysDoneOnlyAfterLooking(t *testing.T) {
	m := imported(t, withPAT)
	m.fails(m.run().CheckUnused(memory.NoTools{}), "still depend", "profile p")
	m.fails(m.run().Reset(t.Context(), brokenTools{}), "still left", "git setup https://git.test")
	m.fails(m.run().CheckUnused(brokenTools{listErr: errors.New("a syntax error")}), "a syntax error")
	m.must(m.run().CheckUnused(memory.NoTools{}))

	m.Records["logins/000000000000"] = `{"version":99,"data":{}}`
	m.fails(m.run().CheckUnused(memory.NoTools{}), "cannot check")
	m.fails(m.reset(), "cannot check")
}

func TestResetBringsBackTheDefaultProfileUnlessSomeoneHasChosenAnother(t *testing.T) {
	const before = withPAT + "\n[q]\nhost = https://two.test\n"
	m := newMachine(t, before)
	m.must(m.run().SetDefault(t.Context(), "p"))
	m.must(m.run().SetDefault(t.Context(), "q"))
	switched := m.Clone()
	m.must(m.reset())
	m.configIs(before)

	m.Machine = switched
	m.edit("default_profile = q", "default_profile = p")
	m.must(m.reset())
	m.has(m.Config, "default_profile = p")
}
