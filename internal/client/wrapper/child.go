package wrapper

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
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

// Outcome is how a child ended.
type Outcome struct {
	// Code is what a shell would report.
	Code int
	// Signal is the one that ended it, or 0.
	Signal    syscall.Signal
	ProcessID int
}

// Run runs child to its end, and passes signals on to it. The error is for a child that could not be started.
func Run(child *exec.Cmd) (Outcome, error) {
	signals := make(chan os.Signal, 2*len(forwarded()))
	for _, one := range forwarded() {
		if !signal.Ignored(one) { // Catching it would undo nohup for the child.
			signal.Notify(signals, one)
		}
	}
	// Linux ties the child's life to the thread that starts it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	child, err := start(child)
	if err != nil {
		return Outcome{}, err
	}
	ended := make(chan struct{})
	go func() {
		_ = child.Wait() // ProcessState says how it ended.
		close(ended)
	}()
	for {
		select {
		case <-ended:
			// The signals stay caught, so that none ends us before the cleanup.
			if status, ok := child.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
				return Outcome{Code: codeSignalled + int(status.Signal()), Signal: status.Signal()}, nil
			}
			return Outcome{Code: child.ProcessState.ExitCode(), ProcessID: child.Process.Pid}, nil
		case one := <-signals:
			// The terminal has sent Ctrl-C to the child as well, and Terraform takes a second one to
			// mean "stop without saving".
			if !isFromTerminal(one) || !ui.InForeground() {
				_ = child.Process.Signal(one)
			}
		}
	}
}

// start returns the command that runs. Like a shell, it takes a file with no #! line for a script.
func start(child *exec.Cmd) (*exec.Cmd, error) {
	endWithUs(child)
	err := child.Start()
	if !errors.Is(err, syscall.ENOEXEC) {
		return child, err
	}
	script := exec.Command("/bin/sh", append([]string{child.Path}, child.Args[1:]...)...) //nolint:noctx // It ends when it chooses.
	script.Env = child.Env
	script.Stdin = child.Stdin
	script.Stdout = child.Stdout
	script.Stderr = child.Stderr
	endWithUs(script)
	return script, script.Start()
}
