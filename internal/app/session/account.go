package session

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// accountNote remembers that a host is a workspace of an account.
type accountNote struct {
	Checked time.Time `json:"checked"`
}

const accountNoteLife = 24 * time.Hour

// IsFor reports whether host may have the identity's token: it is the identity's own host, or a
// workspace of the account that the identity is logged in to.
func (s *Source) IsFor(ctx context.Context, host hosts.Origin) (bool, error) {
	own, _, _ := hosts.Parse(s.Settings.Get(resolve.Host))
	account := s.Settings.Get(resolve.AccountID)
	if host == own {
		return true, nil
	}
	if account == "" || !own.IsAccountConsole() || host.Zone() != own.Zone() || host.Zone() == "" ||
		!host.IsDatabricks() {
		return false, nil
	}
	notes := s.session.Store.Notes()
	key := "workspace-" + record.Digest(own.String(), account, host.String())
	data, _ := notes.Load(ctx, key)
	if note, err := record.Decode[accountNote](data); err == nil && time.Since(note.Checked).Abs() < accountNoteLife {
		return true, nil
	}
	found, err := s.isAccountsWorkspace(ctx, host, account)
	if data, _ = record.Encode(accountNote{time.Now()}); found {
		_ = notes.Save(ctx, key, data) // It only saves the next caller a request.
	}
	return found, err
}

func (s *Source) isAccountsWorkspace(ctx context.Context, host hosts.Origin, account string) (bool, error) {
	workspaces, err := s.Client(flows.Token{}).Workspaces(ctx)
	if !web.CauseOf(err).ProvesToken() {
		return slices.ContainsFunc(workspaces, func(w api.Workspace) bool {
			return strings.EqualFold(w.Deployment+host.Zone(), host.Name())
		}), err
	}
	// Only an account admin may list them. Databricks runs every host in this zone, so its word counts too.
	settings, err := resolve.Settings{}.With(resolve.Host, host.String())
	if err != nil {
		return false, err
	}
	info, err := s.session.Source(settings).Describe(ctx)
	return err == nil && !info.Account && info.AccountID == account, err
}
