package manage

import (
	"context"
	"errors"

	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// CLITrial tries the second browser login that we have made for the official CLI.
type CLITrial struct {
	// MustRenew makes the CLI prove that it can renew the login.
	MustRenew bool
	// IsRefused reports whether the profile's host refuses an access token.
	IsRefused func(ctx context.Context, identity resolve.Settings, accessToken string) bool
}

// TryCLILogin finds out whether that login still works, which no file tells, and notes the answer in our
// record. It reports whether the state is out of date now.
func (m *Manager) TryCLILogin(ctx context.Context, profile *state.Profile, trial CLITrial) bool {
	entry := profile.CLI
	if !entry.HasSecondLogin() {
		return false
	}
	token, err := m.CLI.Token(ctx, profile.Name(), trial.MustRenew)
	if errors.Is(err, officialcli.ErrNoProgram) && entry.Entry.Token.Expiry.After(m.Now()) {
		token, err = *entry.Entry.Token, nil
	}
	isRefused := errors.Is(err, officialcli.ErrRefused)
	if err != nil && !isRefused {
		return false // Nothing was learnt.
	}
	isRefused = isRefused || trial.IsRefused(ctx, profile.Settings, token.AccessToken)
	if !isRefused && !trial.MustRenew && entry.IsRefused() {
		return false // A token that has not expired yet says nothing of its renewal.
	}
	result, _ := m.Note(ctx, plan.NoteCLICheck{
		Name:      profile.Name(),
		WasOurs:   entry.Owner == officialcli.Us,
		IsRefused: isRefused,
	})
	return len(result.Written) > 0
}
