//go:build unix

package cli

import (
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"
)

// raise ends the process by a signal, so that a shell stops its loop as it would without us. It
// returns if the signal is ignored, as it is for the first process of a container.
func raise(ending syscall.Signal) {
	if ending == syscall.SIGKILL || slices.Contains(endingSignals(), os.Signal(ending)) {
		signal.Reset(ending)
		if syscall.Kill(os.Getpid(), ending) == nil && !signal.Ignored(ending) && os.Getpid() != 1 {
			time.Sleep(time.Second) // Another thread may take it.
		}
		return
	}
	// Go would answer the others with a stack trace, or not at all. A shell in our place has no handlers.
	script := fmt.Sprintf("ulimit -c 0; kill -%d $$; exit %d", ending, codeSignalled+int(ending))
	_ = syscall.Exec("/bin/sh", []string{"sh", "-c", script}, nil)
}
