// Package subprocess runs another program for its output, so that it can neither hang the caller,
// nor read the protocol's pipes, nor outlive its deadline.
package subprocess

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

// Command is a program to run.
type Command struct {
	Path string
	Args []string
	// Env replaces the environment, unless it is nil.
	Env   []string
	Stdin []byte
	// Grace lets a program that may be saving a secret go on for a while after a cancellation.
	Grace time.Duration
}

// ExitError is a program's own failure.
type ExitError struct {
	Name   string
	Code   int
	Stderr string
}

func (e *ExitError) Error() string {
	return fmt.Sprintf("%s exited with status %d: %s", e.Name, e.Code, printable.Excerpt(e.Stderr))
}

// Output returns what the command printed. When ctx ends, it and its children are killed.
func Output(ctx context.Context, command Command) ([]byte, error) {
	name := filepath.Base(command.Path)
	running, kill := context.WithCancel(context.WithoutCancel(ctx))
	defer kill()
	defer context.AfterFunc(ctx, func() {
		if errors.Is(ctx.Err(), context.Canceled) {
			time.AfterFunc(command.Grace, kill)
		} else {
			kill()
		}
	})()

	var stdout, stderr cappedBuffer
	cmd, err := New(running, command.Path, command.Args...)
	if err != nil {
		return nil, err
	}
	cmd.Env = command.Env
	cmd.Stdin = bytes.NewReader(command.Stdin)
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	cmd.WaitDelay = time.Second // A daemon that it starts may keep the pipes open for good.
	Detach(cmd)
	cmd.Cancel = func() error { return killGroup(cmd.Process) }
	err = cmd.Run()
	exit, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case stdout.overflowed:
		return nil, &safefile.TooLargeError{What: "the output of " + name, Limit: safefile.ConfigLimit}
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return stdout.data, nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return nil, fault.WithHint(fault.Unreachable.Errorf("%s is too slow, and was stopped", name),
			"try it by itself, or raise DBX_TIMEOUT")
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case exited:
		return stdout.data, &ExitError{Name: name, Code: exit.ExitCode(), Stderr: string(stderr.data)}
	}
	return nil, fmt.Errorf("cannot run %s: %w", name, err)
}

type cappedBuffer struct {
	data       []byte
	overflowed bool
}

func (b *cappedBuffer) Write(p []byte) (int, error) {
	if len(b.data)+len(p) > safefile.ConfigLimit {
		b.overflowed = true
		return 0, errors.New("too much output")
	}
	b.data = append(b.data, p...)
	return len(p), nil
}
