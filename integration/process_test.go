package integration

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"
)

// patience is when a program counts as hung. It measures nothing.
const patience = 3 * time.Minute

// output is written by a program while a test reads it.
type output struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buffer.String()
}

type process struct {
	*exec.Cmd
	t              *testing.T
	ctx            context.Context
	stdout, stderr output
}

type result struct {
	t                       *testing.T
	command, stdout, stderr string
	code                    int
}

// prepare returns a process that has not started.
func (m *machine) prepare(program string, args ...string) *process {
	ctx, cancel := context.WithTimeout(m.t.Context(), patience)
	m.t.Cleanup(cancel)
	p := &process{Cmd: m.Command(ctx, program, args...), t: m.t, ctx: ctx}
	p.SysProcAttr.Credential = m.user
	p.Stdin, p.Stdout, p.Stderr = strings.NewReader(m.input), &p.stdout, &p.stderr
	return p
}

func (p *process) begin() *process {
	p.t.Helper()
	must(p.t, p.Start())
	return p
}

func (m *machine) start(program string, args ...string) *process {
	m.t.Helper()
	return m.prepare(program, args...).begin()
}

// startWith lets a reader watch the program's stderr.
func (m *machine) startWith(reader io.Writer, program string, args ...string) *process {
	m.t.Helper()
	p := m.prepare(program, args...)
	p.Stderr = io.MultiWriter(&p.stderr, reader)
	return p.begin()
}

func (m *machine) run(program string, args ...string) result {
	m.t.Helper()
	return m.start(program, args...).wait()
}

func (p *process) wait() result {
	p.t.Helper()
	if err := p.Wait(); p.ctx.Err() != nil || err == exec.ErrWaitDelay { //nolint:errorlint // Wait does not wrap it.
		p.t.Fatalf("%s hung, or left a child behind (%v):\n%s%s", p, err, &p.stdout, &p.stderr)
	}
	return result{p.t, p.String(), p.stdout.String(), p.stderr.String(), p.ProcessState.ExitCode()}
}

// await polls until done. describe says what there was instead.
func await(t *testing.T, done func() bool, describe func() string) {
	t.Helper()
	for deadline := time.Now().Add(patience / 3); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain for " + describe())
		}
	}
}

func (o *output) await(t *testing.T, part string) {
	t.Helper()
	await(t, func() bool { return strings.Contains(o.String(), part) }, func() string { return part + " in:\n" + o.String() })
}

// awaitStdout shows stderr too if it fails, as that is where a program says why it stopped.
func (p *process) awaitStdout(part string) {
	p.t.Helper()
	arrived := func() bool { return strings.Contains(p.stdout.String(), part) }
	await(p.t, arrived, func() string {
		return fmt.Sprintf("%q from %s\nstdout: %s\nstderr: %s", part, p, &p.stdout, &p.stderr)
	})
}

func (r result) ok() result {
	r.t.Helper()
	return r.exits(0)
}

// exits checks the exit code, and that stderr has each part.
func (r result) exits(code int, parts ...string) result {
	r.t.Helper()
	if r.code != code {
		r.t.Fatalf("%s: exit code %d, want %d\nstdout: %s\nstderr: %s", r.command, r.code, code, r.stdout, r.stderr)
	}
	contains(r.t, r.stderr, parts...)
	return r
}

// fails is exits for a command that must give no answer.
func (r result) fails(code int, parts ...string) result {
	r.t.Helper()
	r.exits(code, parts...)
	equal(r.t, "stdout of "+r.command, r.stdout, "")
	return r
}

func (r result) says(parts ...string) result {
	r.t.Helper()
	return r.exits(0, parts...)
}

func (r result) prints(parts ...string) result {
	r.t.Helper()
	contains(r.t, r.ok().stdout, parts...)
	return r
}

func (r result) quietly() result {
	r.t.Helper()
	equal(r.t, "stderr of "+r.command, r.ok().stderr, "")
	return r
}
