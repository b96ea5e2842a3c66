// Package ui is what a person sees: prompts, tables, JSON and the browser. A prompt never uses stdin
// or stdout, which belong to git, kubectl or Docker, and no output lets a control character through.
package ui

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/mattn/go-isatty"
	"github.com/muesli/cancelreader"
	"golang.org/x/term"

	"github.com/dbx-credential/dbx-credential/internal/base/early"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

func init() { early.RestorePath() }

// Terminal is the controlling terminal of a process in the foreground.
type Terminal struct {
	*Screen
	in, out *os.File
	// plain asks line by line, with no cursor movement.
	plain bool
}

// keyboard is a terminal's input. Closing it ends a Read.
type keyboard interface {
	io.ReadWriteCloser
	Fd() uintptr
	Name() string
}

// OpenTerminal returns nil if nobody is there to ask, or if the environment forbids asking.
func OpenTerminal() *Terminal {
	if strings.EqualFold(textfile.Getenv("DBX_INTERACTIVE"), "never") || os.Getenv("CI") != "" {
		return nil
	}
	in, out := openDevice()
	if in == nil {
		return nil
	}
	width, _, _ := term.GetSize(int(out.Fd()))
	return &Terminal{Screen: NewScreen(out), in: in, out: out, plain: width < 20 || os.Getenv("TERM") == "dumb" || os.Getenv("ACCESSIBLE") != ""}
}

// IsTerminal reports whether a stream is a terminal.
func IsTerminal[Stream any](stream Stream) bool {
	file, ok := any(stream).(*os.File)
	return ok && (isatty.IsTerminal(file.Fd()) || isatty.IsCygwinTerminal(file.Fd()))
}

// Warn prints what a person must know before the next question.
func (t *Terminal) Warn(text string) { t.Mark(Caution, text) }

// Spin shows that the program is waiting, until ctx ends. It changes no mode of the terminal, so
// there is nothing to restore after Ctrl-C.
func (t *Terminal) Spin(ctx context.Context, label string) {
	if t.plain {
		t.Say(label)
		<-ctx.Done()
		return
	}
	frames := []rune("⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏")
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for i := 0; ctx.Err() == nil; i++ {
		fmt.Fprintf(t.out, "\r%c %s", frames[i%len(frames)], printable.Line(label))
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
	fmt.Fprint(t.out, "\r"+strings.Repeat(" ", len(label)+4)+"\r")
}

// Input returns the terminal's own input.
func (t *Terminal) Input() io.Reader { return t.in }

// EachLine gives the lines of in to handle until that returns true, in ends, or ctx does. When it
// returns, it has stopped reading a terminal, and so takes no line that is meant for another program.
func EachLine(ctx context.Context, in io.Reader, handle func(line string) (done bool)) {
	reader := cancellable(in)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		for lines := bufio.NewScanner(reader); lines.Scan() && !errors.Is(lines.Err(), cancelreader.ErrCanceled); {
			if handle(lines.Text()) {
				return
			}
		}
	}()
	select {
	case <-ended:
	case <-ctx.Done():
		if !reader.Cancel() {
			return
		}
		<-ended
	}
	_ = reader.Close()
}

// SayRefused explains why the last answer is asked for again.
func (t *Terminal) SayRefused(why string) {
	cancel := "Esc"
	if t.plain {
		cancel = "Ctrl-C"
	}
	t.Mark(Bad, why+"\nTry again, or press "+cancel+" to cancel.")
}
