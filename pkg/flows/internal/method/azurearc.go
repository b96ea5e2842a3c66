package method

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

const (
	azureArc    = "Azure Arc"
	arcAgent    = "http://127.0.0.1:40342"
	arcKeyLimit = 4096
)

// arcPaths returns the agent's program, and the one folder in which it puts its keys.
func (e *Env) arcPaths() (program, keys string) {
	if runtime.GOOS == "windows" {
		const agent = "AzureConnectedMachineAgent"
		return filepath.Join(e.Getenv("ProgramFiles"), agent, "himds.exe"), filepath.Join(e.Getenv("ProgramData"), agent, "Tokens")
	}
	return "/opt/azcmagent/bin/himds", "/var/opt/azcmagent/tokens"
}

func (e *Env) hasArcAgent() bool {
	program, _ := e.arcPaths()
	_, err := os.Stat(program)
	return err == nil
}

// readArcKey answers the agent's challenge, which names a file that only its trusted users can read.
// No other file is ever sent, whatever the challenge names.
func (e *Env) readArcKey(challenge string) (string, error) {
	_, folder := e.arcPaths()
	_, path, _ := strings.Cut(challenge, "Basic realm=")
	if filepath.Dir(path) != folder || filepath.Ext(path) != ".key" {
		return "", fault.WithHint(fault.Settings.Errorf("%s's agent asks for the file %q, which is not a key in %s", azureArc, printable.Excerpt(path), folder),
			"check IDENTITY_ENDPOINT")
	}
	key, err := safefile.Read(path, arcKeyLimit)
	if err != nil {
		return "", fault.WithFix(fault.Settings.Errorf("cannot read %s's key: %w", azureArc, err),
			"join the group himds, or on Windows \"Hybrid agent extension applications\"")
	}
	return strings.TrimSpace(string(key)), nil
}
