package manage

import (
	"context"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// This file has the commands that make one small change, and need no review.

func (m *Manager) placeOf(name string) config.Place {
	return config.Place{File: m.Files.CurrentID(), Profile: name}
}

// SetDefault is "switch".
func (m *Manager) SetDefault(ctx context.Context, name string) error {
	_, err := m.Do(ctx, plan.Step{Wish: plan.SetDefault{Place: m.placeOf(name)}})
	return err
}

// HookedProfiles lists the profiles of the file in use that send the SDKs to us.
func (m *Manager) HookedProfiles() (names []string, err error) {
	file := m.InspectFiles().Current()
	for _, profile := range file.Profiles {
		if profile.Hook.IsOurs {
			names = append(names, profile.Name())
		}
	}
	return names, file.Err
}

// Unhook takes the hook out of a profile. Its login stays, for our own programs.
func (m *Manager) Unhook(ctx context.Context, name string) error {
	if _, err := m.Do(ctx, plan.Step{Wish: plan.Unhook{Place: m.placeOf(name)}}); err != nil {
		return err
	}
	m.Person.Say(fmt.Sprintf(
		"The SDKs no longer use the login of profile %q. To set that up again, run: dbx-credential doctor --fix", name))
	return nil
}

// ForgetRevoked removes the secrets that were kept for an undo, and that the server has now revoked. A
// failure is only a warning, as they are of no use to anyone.
func (m *Manager) ForgetRevoked(ctx context.Context, wish plan.ForgetRevoked) {
	if !slices.ContainsFunc(m.InspectFiles().Logins, (*state.Login).IsReplaced) {
		return
	}
	if _, err := m.Do(ctx, plan.Step{Wish: wish}); err != nil {
		m.Person.Warn("the keyring may still have the secret that was revoked: " + err.Error())
	}
}

// FollowMove gives each profile whose path leads nowhere, and is this machine's, the path of this installation.
func (m *Manager) FollowMove(ctx context.Context) {
	s := m.InspectFiles()
	for _, file := range s.Files {
		for _, profile := range file.Profiles {
			if profile.Hook.IsMissing && profile.Route.Form == hook.Local && s.NeedsHook(profile) {
				_, _ = m.Apply(ctx, plan.Repair{Place: profile.Place}) // Doctor reports one that fails.
			}
		}
	}
}
