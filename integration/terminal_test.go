package integration

import (
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"
)

// Keys as a terminal sends them.
const (
	enter  = "\r"
	down   = "\x1b[B"
	ctrlC  = "\x03"
	escape = "\x1b"
)

// terminal is a program on a pseudo-terminal, which answers no query.
type terminal struct {
	*process
	keyboard, device *os.File
	modes            *term.State
	screen           output
	read             int
	drained          chan struct{}
}

// atTerminal leaves stdout a pipe, so that a test sees whether anything but the answer got there.
func (m *machine) atTerminal(program string, args ...string) *terminal {
	m.t.Helper()
	keyboard, device, err := pty.Open()
	must(m.t, err)
	m.t.Cleanup(func() { _, _ = keyboard.Close(), device.Close() })
	// It is wide, so that no message is wrapped.
	must(m.t, pty.Setsize(keyboard, &pty.Winsize{Rows: 40, Cols: 400}))
	tty := &terminal{process: m.prepare(program, args...), keyboard: keyboard, device: device, drained: make(chan struct{})}
	tty.modes, err = term.GetState(int(device.Fd()))
	must(m.t, err)
	if tty.Stderr = device; m.input == "" {
		tty.Stdin = device
	}
	tty.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true, Ctty: 2}
	go func() {
		defer close(tty.drained)
		_, _ = io.Copy(&tty.screen, keyboard) // It ends when the device is closed.
	}()
	tty.begin()
	return tty
}

// sees waits for text that came after whatever it last saw.
func (tty *terminal) sees(text string) *terminal {
	tty.t.Helper()
	await(tty.t, func() bool { return strings.Contains(tty.screen.String()[tty.read:], text) },
		func() string {
			return text + " on the screen:\n" + strings.ReplaceAll(tty.screen.String(), "\x1b", "␛")
		})
	tty.read += strings.Index(tty.screen.String()[tty.read:], text) + len(text)
	return tty
}

func (tty *terminal) press(keys ...string) *terminal {
	tty.t.Helper()
	for _, key := range keys {
		time.Sleep(50 * time.Millisecond) // Keys that arrive together may be read as one.
		_, err := io.WriteString(tty.keyboard, key)
		must(tty.t, err)
	}
	return tty
}

// ends returns the screen as stderr, and checks that the terminal is as it was found.
func (tty *terminal) ends() result {
	tty.t.Helper()
	ended := tty.wait()
	if after, err := term.GetState(int(tty.keyboard.Fd())); err == nil && *after != *tty.modes {
		tty.t.Error("the terminal's modes were not restored")
	}
	must(tty.t, tty.device.Close())
	<-tty.drained
	if ended.stderr = tty.screen.String(); strings.LastIndex(ended.stderr, "\x1b[?25l") > strings.LastIndex(ended.stderr, "\x1b[?25h") {
		tty.t.Error("the cursor was left hidden")
	}
	return ended
}

// acceptsBrowserLogin answers the prompt that a helper offers.
func (m *machine) acceptsBrowserLogin(tty *terminal) *terminal {
	m.t.Helper()
	tty.sees("needs a login").sees("Not now").press(enter)
	m.visit(tty.screen.loginAddress(m.t))
	return tty
}

func neverPrompted(t *testing.T, r result) {
	t.Helper()
	lacks(t, r.stderr, "How do you want")
	contains(t, r.stderr, "dbx-credential login --profile dev")
}
