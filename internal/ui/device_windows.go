package ui

import (
	"io"
	"os"

	"github.com/mattn/go-isatty"
	"github.com/muesli/cancelreader"
	"golang.org/x/sys/windows"
)

func openDevice() (in, out *os.File) {
	// An editor's git has a console too, but a hidden one, and so has Git Bash without ConPTY. In
	// both, stderr is a pipe.
	if !isatty.IsTerminal(os.Stderr.Fd()) {
		return nil, nil
	}
	in, err := os.OpenFile("CONIN$", os.O_RDWR, 0)
	if err != nil {
		return nil, nil
	}
	if out, err = os.OpenFile("CONOUT$", os.O_RDWR, 0); err != nil {
		_ = in.Close()
		return nil, nil
	}
	return in, out
}

// InForeground is true: Windows has no background, and Ctrl-C reaches all who share a console.
func InForeground() bool { return true }

// Job is 0, as Windows does not tell which processes share a console.
func Job() int { return 0 }

func keysOf(device *os.File) keyboard { return &console{File: device} }

// cancellable hides a pipe's handle, for which the library would read the console instead.
func cancellable(in io.Reader) cancelreader.CancelReader {
	if file, ok := in.(*os.File); ok && isatty.IsTerminal(file.Fd()) {
		return borrowedConsole{&console{File: file}}
	}
	reader, _ := cancelreader.NewReader(struct{ io.Reader }{in})
	return reader
}

type borrowedConsole struct{ *console }

func (borrowedConsole) Close() error { return nil }

// acceptsEscapes turns escape sequences on. A console from before Windows 10 would print them.
func acceptsEscapes(file *os.File) bool {
	var mode uint32
	handle := windows.Handle(file.Fd())
	if windows.GetConsoleMode(handle, &mode) != nil {
		return true // Git Bash's own terminal.
	}
	return windows.SetConsoleMode(handle, mode|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING) == nil
}
