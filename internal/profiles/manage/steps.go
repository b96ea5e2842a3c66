package manage

import (
	"cmp"
	"context"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// outcome is what one step has done. With an error, it is what was done before that.
type outcome struct {
	done []string
	// hasEdited says that a config file was changed.
	hasEdited bool
}

// stepRunner carries out one step.
type stepRunner func(context.Context, plan.Step) (outcome, error)

// carryOut has a plan reviewed, and runs its steps. nothing is what to say if it has none. It reports
// whether the person has let it go ahead, which a plan with no steps does not need.
func (m *Manager) carryOut(
	ctx context.Context, s *state.State, planned plan.Plan, nothing string, run stepRunner,
) (bool, error) {
	for _, line := range planned.Left {
		m.Person.Say(line)
	}
	if len(planned.Steps) == 0 {
		m.Person.Say(nothing)
		_, err := m.tidy(ctx, s)
		return !m.DryRun, err
	}
	steps, err := m.Person.Review(ctx, planned)
	if len(steps) == 0 {
		return false, err
	}
	return true, m.runSteps(ctx, steps, planned.Done, run)
}

// runSteps goes on after a step that fails. The error is of the last failure's kind.
func (m *Manager) runSteps(ctx context.Context, steps []plan.Step, participle string, run stepRunner) error {
	total, kind := len(steps), plan.KindProfile
	steps, last := m.withoutOutages(ctx, steps)
	succeeded, failed := 0, total-len(steps)
	for i, step := range steps {
		if ctx.Err() != nil {
			break
		}
		end := m.Person.Progress(fmt.Sprintf("%s (%d of %d)", step.Title(), i+1, len(steps)))
		result, err := run(ctx, step)
		end()
		m.report(step, result, err)
		if err == nil {
			succeeded++
			continue
		}
		failed++
		last = err
		kind = step.Kind
	}
	m.Person.SayCount(succeeded, total, participle)
	if last == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	failure := fault.KindOf(last).Errorf("%s could not be %s", ui.Count(failed, kind), participle)
	return fault.WithHint(failure, "fix that, and run the command again")
}

func (m *Manager) report(step plan.Step, result outcome, err error) {
	done := plan.JoinClauses(result.done)
	switch {
	case err == nil:
		m.Person.SayDone(step.Title() + ": " + cmp.Or(done, step.Done) + ".")
	case !result.hasEdited:
		m.Person.Complain(fmt.Errorf("%s %q is left as it is: %w", step.Kind, step.Subject, err))
	default:
		m.Person.Say(step.Title() + ": " + cmp.Or(done, "its lines were changed") + ".")
		m.Person.Complain(fmt.Errorf("%s %q is not finished: %w", step.Kind, step.Subject, err))
	}
}

// runWish is the [stepRunner] of a step that has a wish.
func (m *Manager) runWish(ctx context.Context, step plan.Step) (outcome, error) {
	result, err := m.apply(ctx, step)
	if _, isChore := step.Wish.(plan.Tidy); isChore && err == nil {
		err = m.errUnfinished() // The chores are all that such a step is for.
	}
	return outcome{done: result.Said, hasEdited: result.HasEdited()}, err
}
