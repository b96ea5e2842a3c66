//go:build unix

package ui

import (
	"io"
	"os"

	"github.com/muesli/cancelreader"
	"golang.org/x/sys/unix"
)

// openDevice returns nil in the background, where reading would stop the process.
func openDevice() (in, out *os.File) {
	tty, err := os.OpenFile("/dev/tty", os.O_RDWR, 0)
	if err != nil {
		return nil, nil
	}
	foreground, err := unix.IoctlGetInt(int(tty.Fd()), unix.TIOCGPGRP)
	if own, _ := unix.Getpgid(0); err != nil || foreground != own {
		_ = tty.Close()
		return nil, nil
	}
	return tty, tty
}

// Job is the same for the processes that share a terminal's foreground.
func Job() int {
	group, _ := unix.Getpgid(0)
	return group
}

// InForeground reports whether keys pressed at a terminal, such as Ctrl-C, reach this process.
func InForeground() bool {
	tty, _ := openDevice()
	return tty != nil && tty.Close() == nil
}

func keysOf(device *os.File) keyboard { return device }

func cancellable(in io.Reader) cancelreader.CancelReader {
	reader, err := cancelreader.NewReader(in)
	if err != nil {
		// A regular file cannot be polled, and never blocks.
		reader, _ = cancelreader.NewReader(struct{ io.Reader }{in})
	}
	return reader
}

func acceptsEscapes(*os.File) bool { return true }
