package memory

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
)

// Person agrees to every plan, and notes what is said.
type Person struct {
	// IsPresent makes it answer further questions too, with yes unless it Refuses.
	IsPresent, Refuses bool
	Heard              []string
}

// Review takes every step.
func (p *Person) Review(_ context.Context, planned plan.Plan) ([]plan.Step, error) {
	return planned.Steps, nil
}

// ReviewLoss agrees.
func (p *Person) ReviewLoss(_ context.Context, lines []string) error {
	p.Heard = append(p.Heard, lines...)
	return nil
}

// CanBeAsked returns IsPresent.
func (p *Person) CanBeAsked() bool { return p.IsPresent }

// Agrees does, unless it Refuses.
func (p *Person) Agrees(_ context.Context, warning, _ string) (bool, error) {
	p.Say(warning)
	return !p.Refuses, nil
}

// Say notes a text.
func (p *Person) Say(text string) { p.Heard = append(p.Heard, text) }

// SayDone notes a text.
func (p *Person) SayDone(text string) { p.Say(text) }

// Warn notes a text.
func (p *Person) Warn(text string) { p.Say(text) }

// Complain notes an error.
func (p *Person) Complain(err error) { p.Say(err.Error()) }

// SayCount does nothing.
func (*Person) SayCount(int, int, string) {}

// Progress does nothing.
func (*Person) Progress(string) func() { return func() {} }

// NoTools is a machine on which git, Docker and kubectl are not set up.
type NoTools struct{}

// Setups returns none.
func (NoTools) Setups() ([]plan.ToolSetup, error) { return nil, nil }

// Undo does nothing.
func (NoTools) Undo(context.Context, plan.ToolSetup) error { return nil }

// NeedingRepair returns none.
func (NoTools) NeedingRepair(context.Context) []plan.ToolSetup { return nil }

// Repair does nothing.
func (NoTools) Repair(context.Context, plan.ToolSetup) error { return nil }
