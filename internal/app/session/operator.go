package session

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// Operator is the [govern.Person] at the terminal, or the flags that speak for one.
type Operator struct {
	*Session
	Yes, DryRun bool
}

// Allows implements [govern.Person].
func (o Operator) Allows(ctx context.Context, plan govern.Plan) (bool, error) {
	if !plan.Destroys && !o.DryRun {
		return true, nil
	}
	asks := !o.DryRun && !o.Yes && o.Terminal() != nil
	say := o.Say
	if asks {
		say = o.Terminal().Say // Where the question is, even if stderr goes elsewhere.
	}
	for _, line := range plan.Lines {
		say(ui.WithTilde(printable.Line(line)))
	}
	switch {
	case o.DryRun:
		o.Say("Dry run: nothing was changed.")
		return false, nil
	case o.Yes:
		return true, nil
	case !asks:
		return false, fault.Settings.Errorf("nothing was changed, as there is no terminal to ask on; pass --yes to go ahead")
	}
	agreed, err := o.Terminal().Confirm(ctx, "Go ahead?")
	if err == nil && !agreed {
		err = context.Canceled
	}
	return agreed, err
}

// Choose implements [govern.Person].
func (o Operator) Choose(ctx context.Context, title string, labels []string) (int, error) {
	if o.Terminal() == nil {
		return -1, nil
	}
	return o.Terminal().Choose(ctx, title, labels)
}
