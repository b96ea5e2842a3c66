package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"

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
	plan := govern.Plan{Destroys: !work.Harmless}
	for _, step := range work.Steps {
		line := subjectOf(step) + ": " + step.Action + "."
		if step.Cost != "" {
			line += " Afterwards " + step.Cost + "."
		}
		plan.Add(line)
	}
	plan.Add(work.Warnings...)
	if allowed, err := o.Allows(ctx, plan); !allowed {
		return err
	}
	return o.runSteps(ctx, work)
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
