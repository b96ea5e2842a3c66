package sdk

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// The exit codes of a shell.
const (
	codeCannotRun = 126
	codeNotFound  = 127
	codeSignalled = 128
)

// FailureCode returns a shell's exit code for a command that could not be started.
func FailureCode(err error) int {
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		return codeNotFound
	}
	return codeCannotRun
}

// Run runs child to its end, passes signals on to it, and returns its exit code. The error is for a
// child that could not be started.
func Run(child *exec.Cmd) (int, error) {
	signals := make(chan os.Signal, len(forwarded()))
	for _, one := range forwarded() {
		if !signal.Ignored(one) { // Catching it would undo nohup for the child.
			signal.Notify(signals, one)
		}
	}
	defer signal.Stop(signals)
	if err := child.Start(); err != nil {
		return FailureCode(err), err
	}
	ended := make(chan struct{})
	go func() {
		_ = child.Wait() // ProcessState says how it ended.
		close(ended)
	}()
	for {
		select {
		case <-ended:
			if status, ok := child.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
				return codeSignalled + int(status.Signal()), nil
			}
			return child.ProcessState.ExitCode(), nil
		case one := <-signals:
			// The terminal has sent Ctrl-C to the child as well, and Terraform takes a second one to
			// mean "stop without saving".
			if fromKeyboard := one == os.Interrupt || one == syscall.SIGQUIT; !fromKeyboard || !ui.InForeground() {
				_ = child.Process.Signal(one)
			}
		}
	}
}
