package session

import (
	"context"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// This file makes an [Operator] the [manage.Person] of the commands that change profiles.

// Review implements [manage.Person].
func (o Operator) Review(ctx context.Context, planned plan.Plan) (steps []plan.Step, err error) {
	if planned.Steps, err = o.chooseSteps(ctx, planned); len(planned.Steps) == 0 {
		return nil, err
	}
	show := func(screen *ui.Screen) { showPlan(screen, planned) }
	if allowed, err := o.allows(ctx, !planned.IsHarmless(), show); !allowed {
		return nil, err
	}
	return planned.Steps, nil
}

// ReviewLoss implements [manage.Person]. It asks only on a terminal, so that a script goes on working.
func (o Operator) ReviewLoss(ctx context.Context, lines []string) error {
	if !o.CanBeAsked() {
		return nil
	}
	_, err := o.AllowsLines(ctx, lines, true)
	return err
}

// CanBeAsked implements [manage.Person].
func (o Operator) CanBeAsked() bool { return !o.Yes && o.Terminal() != nil }

// Agrees implements [manage.Person].
func (o Operator) Agrees(ctx context.Context, warning, question string) (bool, error) {
	o.Terminal().Warn(warning)
	return o.Terminal().Confirm(ctx, question)
}

// SayCount implements [manage.Person].
func (o Operator) SayCount(succeeded, total int, done string) {
	if o.messages().IsTerminal() {
		o.Sayf("%d of %d %s.", succeeded, total, done)
	}
}

func showPlan(screen *ui.Screen, planned plan.Plan) {
	afterwards := func(step plan.Step) string {
		if step.Cost == "" {
			return ""
		}
		return "Afterwards " + step.Cost + "."
	}
	warnings := planned.Warnings
	if planned.CostAdvice != "" && slices.ContainsFunc(planned.Steps, hasCost) {
		warnings = append([]string{planned.CostAdvice}, warnings...)
	}
	if !screen.IsTerminal() {
		for _, step := range planned.Steps {
			screen.Say(ui.WithTilde(
				printable.Line(strings.TrimSpace(step.Title() + ": " + step.Action + ". " + afterwards(step)))))
		}
		for _, warning := range warnings {
			screen.Say(ui.WithTilde(warning))
		}
		return
	}
	table := ui.Table[plan.Step]{Header: []string{"PROFILE", "CHANGE"},
		Note: afterwards,
		Row: func(step plan.Step) []string {
			return []string{step.Subject, ui.WithTilde(step.Brief)}
		}}
	if slices.ContainsFunc(planned.Steps, func(step plan.Step) bool { return step.Kind != plan.KindProfile }) {
		table.Header[0] = "ITEM"
	}
	_ = table.Print(screen, planned.Steps) // Without a screen, the question fails too.
	screen.Say("")
	for _, warning := range warnings {
		screen.Mark(ui.Caution, ui.WithTilde(warning))
		screen.Say("")
	}
}

// chooseSteps lets a person pick if some step has a cost. Those that have one are not selected.
func (o Operator) chooseSteps(ctx context.Context, planned plan.Plan) (steps []plan.Step, err error) {
	if !planned.IsChoosable || o.DryRun || !o.CanBeAsked() || !slices.ContainsFunc(planned.Steps, hasCost) {
		return planned.Steps, nil
	}
	var options []ui.Option
	for _, step := range planned.Steps {
		option := ui.Option{Label: step.Subject, Selected: !hasCost(step)}
		if hasCost(step) {
			option.Label += " (something stops working)"
			o.Terminal().Warn("If you select " + step.Subject + ", " + step.Cost + ".")
		}
		options = append(options, option)
	}
	chosen, err := o.Terminal().ChooseMany(ctx, "Which profiles should be "+planned.Done+"?", options)
	if err != nil {
		return nil, err
	}
	for _, at := range chosen {
		steps = append(steps, planned.Steps[at])
	}
	if len(steps) == 0 {
		o.Say("No profile was selected, so nothing was changed.")
	}
	return steps, nil
}

func hasCost(step plan.Step) bool { return step.Cost != "" }
