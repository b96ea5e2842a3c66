package subprocess

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

// Dialogue is a running program that answers each line with a line, and ends with its input.
type Dialogue struct {
	cmd       *exec.Cmd
	questions io.WriteCloser
	answers   *bufio.Scanner
	stderr    cappedBuffer
}

// Start starts a dialogue, out of reach of Ctrl-C.
func Start(command Command) (*Dialogue, error) {
	d := &Dialogue{cmd: exec.Command(command.Path, command.Args...)} //nolint:noctx // Each question has its own.
	d.cmd.Env, d.cmd.Stderr, d.cmd.WaitDelay = command.Env, &d.stderr, time.Second
	Detach(d.cmd)
	answers, err := d.cmd.StdoutPipe()
	if err == nil {
		d.questions, err = d.cmd.StdinPipe()
	}
	if err == nil {
		err = d.cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot run %s: %w", filepath.Base(command.Path), err)
	}
	d.answers = bufio.NewScanner(answers)
	d.answers.Buffer(nil, safefile.ConfigLimit)
	return d, nil
}

// Ask returns the answer to a line. After an error the program is gone: it has failed, which gives
// an [*ExitError], or it and its children were killed because ctx ended.
func (d *Dialogue) Ask(ctx context.Context, line []byte) ([]byte, error) {
	kill := func() { _ = killGroup(d.cmd.Process) }
	spare := context.AfterFunc(ctx, kill)
	defer spare()
	_, _ = d.questions.Write(append(line, '\n')) // If it has gone, its exit says why.
	if d.answers.Scan() && spare() {
		return []byte(d.answers.Text()), nil
	}
	if d.answers.Err() != nil {
		kill()
	}
	_ = d.cmd.Wait()
	if err := errors.Join(ctx.Err(), d.answers.Err()); err != nil {
		return nil, err
	}
	return nil, &ExitError{Name: filepath.Base(d.cmd.Path), Code: d.cmd.ProcessState.ExitCode(), Stderr: string(d.stderr.data)}
}

// Close waits for the program to end, as a container may have nobody who collects an orphan.
func (d *Dialogue) Close() {
	_ = d.questions.Close()
	defer time.AfterFunc(time.Second, func() { _ = killGroup(d.cmd.Process) }).Stop()
	_ = d.cmd.Wait()
}
