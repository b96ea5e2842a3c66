package manage

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// Logout ends the logins of one profile, and returns what it has planned. If the profile is to be deleted,
// undoSetups runs first, so that a failure leaves no setup that names a missing profile.
func (m *Manager) Logout(
	ctx context.Context, request plan.LogoutRequest, undoSetups func() error,
) (plan.LogoutPlan, error) {
	place := m.placeOf(request.Name)
	s, err := m.finishEarlierLogouts(ctx, state.Look{Depth: state.Everything, Focus: &state.Focus{Place: place}})
	if err != nil {
		return plan.LogoutPlan{}, err
	}
	planned, err := plan.Logout(s, request)
	if err == nil {
		err = m.reviewLogout(ctx, planned)
	}
	if err == nil && request.Delete {
		err = undoSetups()
	}
	if err != nil {
		return planned, err
	}
	if !planned.IsEmpty {
		_, err = m.applyAloud(ctx, planned.Step)
	}
	for _, prefix := range request.CachedUnder {
		err = errors.Join(err, m.Records.DropTokens(ctx, prefix))
	}
	return planned, errors.Join(err, m.errUnfinished())
}

// LogoutAll ends every login, and drops every cached token.
func (m *Manager) LogoutAll(ctx context.Context) error {
	s, err := m.finishEarlierLogouts(ctx, state.Look{Depth: state.Screen})
	if err != nil {
		return err
	}
	planned := plan.LogoutAll(s)
	if err := m.reviewLogout(ctx, planned); err != nil {
		return err
	}
	if !planned.IsEmpty {
		_, err = m.applyAloud(ctx, planned.Step)
	}
	return errors.Join(err, m.errUnfinished(), m.Records.DropTokens(ctx, ""))
}

func (m *Manager) reviewLogout(ctx context.Context, planned plan.LogoutPlan) error {
	for _, note := range planned.Notes {
		m.Person.Say(note)
	}
	if len(planned.Lost) == 0 {
		return nil
	}
	instead := "To write a stored secret back into the config file instead, run: dbx-credential import --undo"
	return m.Person.ReviewLoss(ctx, append(slices.Clone(planned.Lost), instead))
}

// finishEarlierLogouts does the chores first, so that a logout which has nothing else to do still removes the
// secrets that an earlier one had to leave. It returns the state after that.
func (m *Manager) finishEarlierLogouts(ctx context.Context, look state.Look) (*state.State, error) {
	s := m.Inspect(ctx, look)
	result, err := m.tidy(ctx, s)
	if err != nil || len(result.Written) == 0 {
		return s, errors.Join(err, ctx.Err())
	}
	erased := 0
	for _, change := range result.Written {
		if _, isErasure := change.(plan.EraseLogin); isErasure {
			erased++
		}
	}
	if erased > 0 {
		m.Person.Say(fmt.Sprintf("Removed %s that an earlier logout had left in the keyring.",
			ui.Count(erased, "secret")))
	}
	return m.Inspect(ctx, look), ctx.Err()
}
