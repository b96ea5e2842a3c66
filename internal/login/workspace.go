package login

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// noWorkspace is the workspace ID that asks for the level of the account.
const noWorkspace = "none"

func (t *Target) lacksWorkspace() bool {
	return t.host.Account && t.host.Workspace && t.settings.Get(resolve.WorkspaceID)+t.host.WorkspaceID == ""
}

// checkWorkspace refuses a login that has ended in another workspace than the flag names.
func (t *Target) checkWorkspace(wanted string, grant Grant) error {
	if got := grant.identity.WorkspaceID; wanted != "" && got != "" && got != wanted && !t.host.Account &&
		!strings.EqualFold(wanted, noWorkspace) {
		return fault.Settings.Errorf("%s is workspace %s, and not %s; fix the host, or drop --workspace-id",
			t.settings.Location(), got, wanted)
	}
	return nil
}

// pickWorkspace narrows a login on a unified host. Whatever goes wrong, Ctrl-C included, leaves it at
// the level of the account: it has been made.
func (t *Target) pickWorkspace(ctx context.Context, grant Grant) {
	if !t.lacksWorkspace() || t.staysAtAccount {
		return
	}
	workspaces, _ := t.client(freshLogin{t.flow.detached(t.settings), grant.token}, t.settings).Workspaces(ctx) // It may be refused.
	workspaces = slices.DeleteFunc(workspaces, func(w api.Workspace) bool { return !hosts.IsIdentifier(string(w.ID)) })
	labels := make([]string, len(workspaces))
	for i, workspace := range workspaces {
		labels[i] = strings.TrimSpace(fmt.Sprintf("%s (%s)", workspace.Name, workspace.ID))
	}
	if len(workspaces) != 1 && t.flow.Terminal != nil {
		t.flow.tab.Close()
	}
	id := ""
	switch terminal := t.flow.Terminal; {
	case len(workspaces) == 1:
		id = string(workspaces[0].ID)
		t.flow.Say("Using the account's only workspace, " + labels[0] + ".")
	case terminal == nil:
		t.flow.Say(strings.Join(append([]string{"The profile stays at the account level. For a workspace, pass --workspace-id."}, labels[:min(len(labels), 10)]...), "\n  "))
	case len(workspaces) == 0:
		id, _ = terminal.Ask(ctx, ui.Question{
			Title:   "Workspace ID",
			Hint:    "after w= or o= in its address",
			Default: noWorkspace,
			Check:   checkAs(resolve.WorkspaceID),
		})
	default:
		if at, err := terminal.Choose(ctx, "Which workspace?",
			append(labels, "None: stay at the account level")); err == nil && at < len(workspaces) {
			id = string(workspaces[at].ID)
		}
	}
	t.settings, _ = t.settings.With(resolve.WorkspaceID, id) // It has been checked.
}
