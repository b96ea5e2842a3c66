//go:build !windows

package wrapper

import (
	"os"
	"syscall"
)

// forwarded has the signals that another program may mean for the child. Those that stop a process
// are left out: the terminal stops us both.
func forwarded() []os.Signal {
	return []os.Signal{
		os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGUSR1, syscall.SIGUSR2,
		syscall.SIGALRM, syscall.SIGVTALRM, syscall.SIGABRT, syscall.SIGWINCH, syscall.SIGXCPU,
	}
}

// isFromTerminal reports whether a terminal sends the signal to each process in its foreground.
func isFromTerminal(signal os.Signal) bool {
	return signal == os.Interrupt || signal == syscall.SIGQUIT || signal == syscall.SIGWINCH
}
