package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// Carry shows work, asks, and does it step by step. The error is of the last failure's kind.
func (o Operator) Carry(ctx context.Context, work *login.Work) error {
	for _, line := range work.Left {
		o.Say(line)
	}
	if err := o.chooseSteps(ctx, work); err != nil || len(work.Steps) == 0 {
		return err
	}
	if allowed, err := o.allows(ctx, !work.Harmless, func(screen *ui.Screen) { showPlan(screen, work) }); !allowed {
		return err
	}
	return o.runSteps(ctx, work)
}

func showPlan(screen *ui.Screen, work *login.Work) {
	afterwards := func(step login.Step) string {
		if step.Cost == "" {
			return ""
		}
		return "Afterwards " + step.Cost + "."
	}
	warnings := work.Warnings
	if work.CostAdvice != "" && slices.ContainsFunc(work.Steps, hasCost) {
		warnings = append([]string{work.CostAdvice}, warnings...)
	}
	if !screen.IsTerminal() {
		for _, step := range work.Steps {
			screen.Say(ui.WithTilde(printable.Line(strings.TrimSpace(subjectOf(step) + ": " + step.Action + ". " + afterwards(step)))))
		}
		for _, warning := range warnings {
			screen.Say(ui.WithTilde(warning))
		}
		return
	}
	table := ui.Table[login.Step]{Header: []string{"PROFILE", "CHANGE"}, Note: afterwards, Row: func(step login.Step) []string {
		return []string{step.Subject, ui.WithTilde(step.Brief)}
	}}
	if slices.ContainsFunc(work.Steps, func(step login.Step) bool { return step.Kind != login.KindProfile }) {
		table.Header[0] = "ITEM"
	}
	_ = table.Print(screen, work.Steps) // Without a screen, the question fails too.
	screen.Say("")
	for _, warning := range warnings {
		screen.Mark(ui.Caution, ui.WithTilde(warning))
		screen.Say("")
	}
}

// chooseSteps lets a person pick if some step has a cost. Those that have one are not selected.
func (o Operator) chooseSteps(ctx context.Context, work *login.Work) error {

	if !work.Choosable || o.Yes || o.DryRun || o.Terminal() == nil || !slices.ContainsFunc(work.Steps, hasCost) {
		return nil
	}
	var options []ui.Option
	for _, step := range work.Steps {
		option := ui.Option{Label: step.Subject, Selected: !hasCost(step)}
		if hasCost(step) {
			option.Label += " (something stops working)"
			o.Terminal().Warn("If you select " + step.Subject + ", " + step.Cost + ".")
		}
		options = append(options, option)
	}
	chosen, err := o.Terminal().ChooseMany(ctx, "Which profiles should be "+work.Done+"?", options)
	all := work.Steps
	work.Steps = nil
	for _, at := range chosen {
		work.Steps = append(work.Steps, all[at])
	}
	if err == nil && len(chosen) == 0 {
		o.Say("No profile was selected, so nothing was changed.")
	}
	return err
}

func subjectOf(step login.Step) string {
	if step.Kind == login.KindProfile {
		return fmt.Sprintf("Profile %q", step.Subject)
	}
	return step.Kind + " " + step.Subject
}

func (o Operator) runSteps(ctx context.Context, work *login.Work) (failure error) {
	succeeded, failed := 0, 0
	for i, step := range work.Steps {
		if ctx.Err() != nil {
			work.Failed = true
			break
		}
		o.Progress(fmt.Sprintf("%s (%d of %d)", subjectOf(step), i+1, len(work.Steps)))
		done, err := step.Do(ctx)
		if err != nil {
			failed++
			work.Failed = true
			failure = fault.WithHint(fault.KindOf(err).Errorf("%s could not be %s", ui.Count(failed, step.Kind), work.Done),
				"fix that, and run the command again")
			o.Complain(fmt.Errorf("%s %q is left as it is: %w", step.Kind, step.Subject, err))
			continue
		}
		succeeded++
		o.SayDone(subjectOf(step) + ": " + done + ".")
	}
	if work.Finish != nil {
		failure = errors.Join(failure, work.Finish(ctx))
	}
	if o.messages().IsTerminal() {
		o.Sayf("%d of %d %s.", succeeded, len(work.Steps), work.Done)
	}
	return cmp.Or(ctx.Err(), failure)
}

func hasCost(step login.Step) bool { return step.Cost != "" }
