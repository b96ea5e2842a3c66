package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/session"
)

// InvokedAs returns the name under which this program was started.
func InvokedAs() string { return strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe") }

// Self returns the absolute path to write into another tool's configuration, and whether name finds
// this very program on PATH. It prefers the path on PATH: a package manager's symlink outlives an
// upgrade, and its target does not.
func Self(name string) (path string, onPath bool, err error) {
	if path, err = os.Executable(); err != nil {
		return "", false, err
	}
	found, _ := exec.LookPath(name)
	self, selfErr := os.Stat(path)
	other, otherErr := os.Stat(found)
	if selfErr == nil && otherErr == nil && os.SameFile(self, other) && filepath.IsAbs(found) {
		return found, true, nil
	}
	return path, false, nil
}

// StandardStreams returns the process's own streams.
func StandardStreams() session.Streams {
	return session.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}
}
