package manage

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

const nothingToUndo = "There is nothing to undo."

// Undo is "import --undo". It writes back the secrets of the named profiles, or of all in the file in use.
func (m *Manager) Undo(ctx context.Context, names []string) error {
	s, err := m.inspectAll(ctx, false)
	if err != nil {
		return err
	}
	planned, err := plan.Undo(s, names)
	if err != nil {
		return err
	}
	_, err = m.carryOut(ctx, s, planned, nothingToUndo, m.runWish)
	return errors.Join(err, m.errUnfinished())
}

// Tools is git, Docker and kubectl, as far as they are set up to ask us for tokens.
type Tools interface {
	// Setups returns those that it could find, even with an error.
	Setups() ([]plan.ToolSetup, error)
	Undo(ctx context.Context, setup plan.ToolSetup) error
	// NeedingRepair lists the setups that name a program which has moved.
	NeedingRepair(ctx context.Context) []plan.ToolSetup
	Repair(ctx context.Context, setup plan.ToolSetup) error
}

// Reset undoes every setup and every change to a profile, and logs out. It ends by checking that nothing
// of ours is left, and fails if it cannot look.
func (m *Manager) Reset(ctx context.Context, tools Tools) error {
	s, err := m.inspectAll(ctx, false)
	if err != nil {
		return err
	}
	setups, listErr := tools.Setups()
	planned, err := plan.Reset(s, setups)
	if err != nil {
		return err
	}
	wentAhead, err := m.carryOut(ctx,
		s, planned, nothingToUndo, func(ctx context.Context, step plan.Step) (outcome, error) {
			if step.Tool != "" {
				return outcome{}, tools.Undo(ctx, plan.ToolSetup{Tool: step.Tool, Target: step.Subject})
			}
			return m.runWish(ctx, step)
		})
	if !wentAhead || ctx.Err() != nil {
		return errors.Join(cmp.Or(err, ctx.Err()), listErr)
	}
	after, sweepErr := m.sweep(ctx, s)
	if err := errors.Join(err, sweepErr, m.errUnfinished(), listErr); err != nil {
		return err
	}
	setups, err = tools.Setups()
	return cmp.Or(err, plan.CheckNothingLeft(after, setups))
}

// sweep removes what the steps of a reset have left, and returns what is found then.
func (m *Manager) sweep(ctx context.Context, before *state.State) (*state.State, error) {
	tokensErr := m.Records.DropTokens(ctx, "")
	hasTraces := before.HasHookLink ||
		len(before.Records)+len(before.SignIns)+len(before.Logins)+len(before.CLIEntries) > 0
	if !hasTraces && !slices.ContainsFunc(before.Files, (*state.File).HasManagedProfile) {
		return before, tokensErr // A machine that has never used us gets no folder.
	}
	result, err := m.applyAloud(ctx, plan.Step{Wish: plan.NewSweep(before)})
	return result.State, errors.Join(err, tokensErr)
}

// CheckUnused is "reset --check". It changes nothing and opens no keyring.
func (m *Manager) CheckUnused(tools Tools) error {
	setups, listErr := tools.Setups()
	return errors.Join(plan.CheckUnused(m.InspectFiles(), setups), listErr)
}
