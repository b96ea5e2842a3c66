package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/govern"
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
	plan := govern.Plan{Destroys: !work.Harmless}
	for _, step := range work.Steps {
		line := subjectOf(step) + ": " + step.Action + "."
		if step.Cost != "" {
			line += " Afterwards " + step.Cost + "."
		}
		plan.Add(line)
	}
	for _, warning := range work.Warnings {
		plan.Add(strings.Split(warning, "\n")...)
	}
	if allowed, err := o.Allows(ctx, plan); !allowed {
		return err
	}
	return o.runSteps(ctx, work)
}

// chooseSteps lets a person pick if some step has a cost. Those that have one are not selected.
func (o Operator) chooseSteps(ctx context.Context, work *login.Work) error {
	hasCost := func(step login.Step) bool { return step.Cost != "" }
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
	failed := 0
	for _, step := range work.Steps {
		if ctx.Err() != nil {
			work.Failed = true
			break
		}
		done, err := step.Do(ctx)
		if err != nil {
			failed++
			work.Failed = true
			failure = fault.KindOf(err).Errorf("%s could not be %s; fix that, and run the command again", ui.Count(failed, step.Kind), work.Done)
			o.Complain(fmt.Errorf("%s %q is left as it is: %w", step.Kind, step.Subject, err))
			continue
		}
		o.Say(subjectOf(step) + ": " + done + ".")
	}
	if work.Finish != nil {
		failure = errors.Join(failure, work.Finish(ctx))
	}
	return cmp.Or(ctx.Err(), failure)
}
