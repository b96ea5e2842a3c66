// Package manage is the commands that change profiles, without their flags and their output. Each inspects
// the machine, gets a plan, shows it to the person, and has it applied. The rules are in the packages that
// it calls. The programs run it on the real machine, and the model test on one in memory.
package manage

import (
	"context"
	"errors"

	"github.com/dbx-credential/dbx-credential/internal/profiles/apply"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Person is whoever runs a command: someone at a terminal, or the flags that speak for them.
type Person interface {
	// Review returns the steps of a plan that are to be carried out. For a dry run, there are none.
	Review(ctx context.Context, planned plan.Plan) ([]plan.Step, error)
	// ReviewLoss fails unless secrets may be deleted. Each line names one.
	ReviewLoss(ctx context.Context, lines []string) error
	// CanBeAsked reports whether there is a terminal, and no flag has answered in advance.
	CanBeAsked() bool
	// Agrees shows a warning and asks a question. It needs CanBeAsked.
	Agrees(ctx context.Context, warning, question string) (bool, error)

	Say(text string)
	SayDone(text string)
	// SayCount ends a list of steps. done is a past participle, such as "imported".
	SayCount(succeeded, total int, done string)
	Warn(text string)
	Complain(err error)
	Progress(text string) (end func())
}

// Manager runs commands on one machine, for one person.
type Manager struct {
	apply.Applier
	Person Person
	// DryRun changes nothing, and Yes agrees in advance to what a command was asked to do.
	DryRun, Yes bool
	// FindOutages tries the hosts of some identities side by side. It may be nil.
	FindOutages func(context.Context, []resolve.Settings) []Outage

	// unfinished has the chores that the last change has left. Each change tries them all again.
	unfinished []error
}

// Do fulfils the wish of a step that needs no review, and returns the state that it ends in. A chore that
// fails is only a warning.
func (m *Manager) Do(ctx context.Context, step plan.Step) (*state.State, error) {
	result, err := m.applyAloud(ctx, step)
	m.warnOfUnfinished()
	return result.State, err
}

func (m *Manager) applyAloud(ctx context.Context, step plan.Step) (apply.Result, error) {
	result, err := m.apply(ctx, step)
	for _, said := range result.Said {
		m.Person.Say(said)
	}
	return result, err
}

func (m *Manager) apply(ctx context.Context, step plan.Step) (apply.Result, error) {
	result, err := m.Step(ctx, step)
	for _, warning := range result.Warnings {
		m.Person.Warn(warning)
	}
	m.unfinished = result.Unfinished
	return result, err
}

func (m *Manager) warnOfUnfinished() {
	for _, err := range m.unfinished {
		m.Person.Warn(err.Error())
	}
}

// errUnfinished is for a command that promises to leave nothing behind.
func (m *Manager) errUnfinished() error {
	var distinct []error
	isKnown := map[string]bool{}
	for _, err := range m.unfinished {
		if !isKnown[err.Error()] {
			isKnown[err.Error()] = true
			distinct = append(distinct, err)
		}
	}
	return errors.Join(distinct...)
}

// tidy does the chores of a state. If there are none, it takes no lock and creates no folder.
func (m *Manager) tidy(ctx context.Context, s *state.State) (apply.Result, error) {
	if m.DryRun || len(plan.Chores(s)) == 0 {
		return apply.Result{State: s}, nil
	}
	return m.applyAloud(ctx, plan.Step{Wish: plan.Tidy{}})
}

// inspectAll reads all that a plan for several profiles needs.
func (m *Manager) inspectAll(ctx context.Context, mayImport bool) (*state.State, error) {
	defer m.Person.Progress("Looking at the profiles")()
	s := m.Inspect(ctx, state.Look{Depth: state.Everything, MayImport: mayImport})
	return s, ctx.Err()
}
