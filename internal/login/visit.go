package login

import (
	"context"
	"errors"

	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// visitor is the [flows.Prompt] of a person at a terminal, or of one who only watches stderr.
type visitor struct {
	*Flow
	noBrowser bool
	// browser is the profile's own, or "".
	browser string
}

func (v visitor) Visit(ctx context.Context, address string, submit func(string) error) error {
	if !v.opens(address) {
		v.Say("Open this address in a browser, on any machine:\n\n" + address + "\n")
		v.awaitPaste(ctx, submit)
	} else {
		v.Say("Opening your browser. If it does not appear, go to:\n\n" + address + "\n")
		if v.Terminal != nil {
			v.Terminal.Spin(ctx, "Waiting for the browser (Ctrl-C cancels)")
		}
	}
	<-ctx.Done()
	return nil
}

func (v visitor) opens(address string) bool {
	if v.noBrowser {
		return false
	}
	err := ui.OpenBrowser(v.browser, address)
	if err != nil && !errors.Is(err, ui.ErrNoBrowser) {
		v.Options.Warn(err.Error())
	}
	return err == nil
}

func (v visitor) awaitPaste(ctx context.Context, submit func(string) error) {
	in := v.Stdin
	if v.Terminal != nil && (in == nil || !ui.IsTerminal(in) && !v.noBrowser) {
		in = v.Terminal.Input()
	}
	if in == nil || ui.IsTerminal(in) && !ui.InForeground() {
		return
	}
	v.Say("If the browser ends on a localhost page that does not load, paste that page's address here:")
	submitted := false
	handle := func(line string) bool {
		if textfile.Trim(line) == "" {
			return false
		}
		err := submit(line)
		if submitted = err == nil; !submitted {
			v.Say(err.Error())
		}
		return submitted
	}
	ui.EachLine(ctx, in, handle)
	if ctx.Err() == nil && !submitted && v.Terminal != nil && !ui.IsTerminal(in) {
		ui.EachLine(ctx, v.Terminal.Input(), handle) // Stdin had nothing, but a person is here.
	}
}
