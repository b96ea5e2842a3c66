package session

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// Operator is the person at the terminal, or the flags that speak for one.
type Operator struct {
	*Session
	Yes, DryRun bool
}

// AllowsLines shows a plan of plain sentences, and asks whether to go ahead if it destroys something.
func (o Operator) AllowsLines(ctx context.Context, lines []string, destroys bool) (bool, error) {
	return o.allows(ctx, destroys, func(screen *ui.Screen) {
		for _, line := range lines {
			screen.Say(ui.WithTilde(printable.Line(line)))
		}
	})
}

// allows shows a plan if it destroys something or this is a dry run, and asks whether to go ahead.
func (o Operator) allows(ctx context.Context, destroys bool, show func(*ui.Screen)) (bool, error) {
	if !destroys && !o.DryRun {
		return true, nil
	}
	asks := !o.DryRun && !o.Yes && o.Terminal() != nil
	if asks {
		show(o.Terminal().Screen) // Where the question is, even if stderr goes elsewhere.
	} else {
		show(o.messages())
	}
	switch {
	case o.DryRun:
		o.Say("Dry run: nothing was changed.")
		return false, nil
	case o.Yes:
		return true, nil
	case !asks:
		return false, fault.WithHint(
			fault.Settings.Errorf("nothing was changed, as there is no terminal to confirm it on"),
			"pass --yes to go ahead")
	}
	agreed, err := o.Terminal().Confirm(ctx, "Go ahead?")
	if err == nil && !agreed {
		err = context.Canceled
	}
	return agreed, err
}

// Choose returns the index of a label, or -1 if there is nobody to ask.
func (o Operator) Choose(ctx context.Context, title string, labels []string) (int, error) {
	if o.Terminal() == nil {
		return -1, nil
	}
	return o.Terminal().Choose(ctx, title, labels)
}
