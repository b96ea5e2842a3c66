// Package rig is a user's machine beside a sandbox, for the tests, the demo and the benchmark. Its
// programs see a home of their own, a short list of tools, and no network but loopback.
package rig

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// Machine is a home and an environment.
type Machine struct {
	Sandbox *sandbox.Sandbox
	Home    string
	// Tools is the only folder on PATH besides that of our programs.
	Tools string
	Env   []string
}

// New makes a machine under dir, with the programs in bin.
func New(dir, bin string, box *sandbox.Sandbox) (*Machine, error) {
	m := &Machine{Sandbox: box, Home: filepath.Join(dir, "home"), Tools: filepath.Join(dir, "tools")}
	if err := errors.Join(os.MkdirAll(m.Home, 0o700), os.MkdirAll(m.Tools, 0o700)); err != nil {
		return nil, err
	}
	m.Env = append(Network(box),
		"HOME="+m.Home, "PATH="+bin+":"+m.Tools, "TMPDIR="+dir, "LANG=C.UTF-8", "TZ=UTC", "TERM=xterm-256color",

		// Without it the programs would find the real user's bus and token cache under /run/user.
		"XDG_RUNTIME_DIR="+filepath.Join(dir, "no-runtime"),
		"DBX_KEYRING=file", "BROWSER=none", "GIT_CONFIG_NOSYSTEM=1",
		"GIT_AUTHOR_NAME=Sandbox", "GIT_AUTHOR_EMAIL="+sandbox.Member, "GIT_COMMITTER_NAME=Sandbox", "GIT_COMMITTER_EMAIL="+sandbox.Member,
	)
	if counters := os.Getenv("COVER_INTO"); counters != "" {
		m.Env = append(m.Env, "GOCOVERDIR="+counters)
	}
	return m, m.Install("sh", "git", "env", "cat", "sleep")
}

// Network returns the variables that send every request to the sandbox.
func Network(box *sandbox.Sandbox) []string {
	return []string{
		"HTTPS_PROXY=" + box.ProxyURL, "https_proxy=" + box.ProxyURL, "HTTP_PROXY=" + box.ProxyURL, "http_proxy=" + box.ProxyURL,
		"SSL_CERT_FILE=" + box.CAFile, "GIT_SSL_CAINFO=" + box.CAFile, "CURL_CA_BUNDLE=" + box.CAFile,
		// A metadata service is never reached through a proxy, so its address is always replaced.
		"AZURE_POD_IDENTITY_AUTHORITY_HOST=" + box.LocalURL, "GCE_METADATA_HOST=" + strings.TrimPrefix(box.LocalURL, "http://"),
	}
}

// Install puts tools of the real machine on this one's PATH.
func (m *Machine) Install(tools ...string) error {
	for _, tool := range tools {
		path, err := exec.LookPath(tool)
		if err == nil {
			path, err = filepath.Abs(path)
		}
		if err == nil {
			err = os.Symlink(path, filepath.Join(m.Tools, tool))
		}
		if err != nil && !errors.Is(err, os.ErrExist) {
			return err
		}
	}
	return nil
}

// With returns the same machine with variables set (NAME=VALUE) or removed (NAME).
func (m *Machine) With(variables ...string) *Machine {
	changed := *m
	changed.Env = slices.Clone(m.Env)
	for _, variable := range variables {
		name, _, set := strings.Cut(variable, "=")
		changed.Env = slices.DeleteFunc(changed.Env, func(old string) bool { return strings.HasPrefix(old, name+"=") })
		if set {
			changed.Env = append(changed.Env, variable)
		}
	}
	return &changed
}

// Getenv returns one of the machine's variables.
func (m *Machine) Getenv(name string) string {
	for _, variable := range m.Env {
		if value, found := strings.CutPrefix(variable, name+"="); found {
			return value
		}
	}
	return ""
}

// Command looks the program up on the machine's PATH. It runs in the home, in a session of its own,
// so that it cannot prompt on the terminal of whoever started us.
func (m *Machine) Command(ctx context.Context, program string, args ...string) *exec.Cmd {
	path := program
	for _, folder := range filepath.SplitList(m.Getenv("PATH")) {
		if _, err := os.Stat(filepath.Join(folder, program)); err == nil && !filepath.IsAbs(path) {
			path = filepath.Join(folder, program)
		}
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(m.Tools, program) // It must not be found on the real PATH.
	}
	command := exec.CommandContext(ctx, path, args...)
	command.Env, command.Dir, command.WaitDelay = m.Env, m.Home, 10*time.Second
	command.SysProcAttr = ownSession()
	command.Cancel = func() error { return killGroup(command.Process) }
	return command
}

// Write saves a private file under the home, and returns its path.
func (m *Machine) Write(name, content string) (string, error) {
	path := filepath.Join(m.Home, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return "", err
	}
	return path, os.WriteFile(path, []byte(content), 0o600)
}
