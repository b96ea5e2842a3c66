package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"time"
)

// program is dbx-credential, as one identity.
type program struct {
	path, profile string
	environment   []string
}

// programError is a run that has failed, with what it has said.
type programError struct{ said string }

func (e programError) Error() string { return e.said }

func (p program) command(ctx context.Context, args ...string) *exec.Cmd {
	if p.profile != "" && args[0] != "--version" {
		args = append(args, "--profile", p.profile)
	}
	command := exec.CommandContext(ctx, p.path, args...)
	command.Env = append(slices.Clone(p.environment), "DBX_INTERACTIVE=never")
	// To kill it could lose a refresh token that it is about to save.
	command.Cancel = func() error { return command.Process.Signal(os.Interrupt) }
	command.WaitDelay = time.Minute
	return command
}

func (p program) output(ctx context.Context, args ...string) (string, error) {
	var stderr strings.Builder
	command := p.command(ctx, args...)
	command.Stderr = &stderr
	stdout, err := command.Output()
	if err != nil {
		err = programError{cmp.Or(strings.TrimSpace(strings.ReplaceAll(stderr.String(), "dbx-credential: ", "")),
			err.Error())}
	}
	return strings.TrimSpace(string(stdout)), err
}

// inBrowser runs a command that logs in, and opens the address that it prints. The command has a temporary home,
// in which a browser would start with a new profile.
func (p program) inBrowser(ctx context.Context, args ...string) error {
	command := p.command(ctx, args...)
	command.Stdin = os.Stdin
	stderr, err := command.StderrPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return err
	}
	last := ""
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		last = lines.Text()
		fmt.Fprintln(os.Stderr, last)
		if strings.HasPrefix(last, "https://") && strings.Contains(last, "/authorize?") {
			openBrowser(ctx, last)
		}
	}
	if command.Wait() != nil {
		return programError{last}
	}
	return nil
}

// openBrowser may fail, as the address has been printed.
func openBrowser(ctx context.Context, address string) {
	words := map[string][]string{
		"darwin":  {"open"},
		"windows": {"rundll32", "url.dll,FileProtocolHandler"},
	}[runtime.GOOS]
	if os.Getenv("BROWSER") == "none" {
		return
	}
	if words == nil {
		words = []string{"xdg-open"}
	}
	_ = exec.CommandContext(context.WithoutCancel(ctx), words[0], append(words[1:], address)...).Start()
}

// withToken returns the program with no identity but a token at a host.
func (p program) withToken(w *workspace, token string) program {
	p = p.withoutIdentity()
	p.environment = append(p.environment,
		"DATABRICKS_HOST="+w.host, "DATABRICKS_WORKSPACE_ID="+w.workspaceID, "DATABRICKS_TOKEN="+token)
	return p
}

func (p program) withoutIdentity() program {
	p.profile = ""
	p.environment = slices.DeleteFunc(slices.Clone(p.environment), func(variable string) bool {
		return strings.HasPrefix(variable, "DATABRICKS_") || strings.HasPrefix(variable, "ARM_") ||
			strings.HasPrefix(variable, "DBX_") && !strings.HasPrefix(variable, "DBX_TIMEOUT=")
	})
	return p
}
