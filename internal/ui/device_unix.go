//go:build unix

package ui

import (
	"os"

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
