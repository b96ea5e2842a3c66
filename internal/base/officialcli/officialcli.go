// Package officialcli finds and runs the official Databricks CLI.
package officialcli

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
)

const (
	// Name is the program's.
	Name = "databricks"
	// BorrowingVariable is set for the program that we ask, in case it leads back to us.
	BorrowingVariable = "DBX_BORROWING"
	// KnownEmpty is that variable's value once the CLI has been found to have no login.
	KnownEmpty = "none"
	// smallest tells the real program from a script: the old Python one, or a version manager's shim.
	smallest = 1 << 20
)

// Find lists the programs that may be it. path is databricks_cli_path, or "". Under sudo there is none,
// as it would leave root's files in the user's home.
func Find(path string, getenv func(string) string) []string {
	if safefile.CheckNotSudo(safefile.Home(getenv)) != nil {
		return nil
	}
	if path == "" || subprocess.IsSDKHelper(path) {
		path = Name
	}
	return slices.DeleteFunc(subprocess.LookAll(path), subprocess.IsSDKHelper)
}

// IsScript reports whether a program is too small to be the real one.
func IsScript(program string) bool {
	info, err := os.Stat(program)
	return err == nil && info.Size() < smallest
}

// IsAnotherProgram reports a script that does not know the command, or that cannot run at all. The
// real program fails with status 1, and with no Python traceback.
func IsAnotherProgram(program string, err error) bool {
	if err == nil || !IsScript(program) {
		return false
	}
	failed, ran := errors.AsType[*subprocess.ExitError](err)
	if !ran {
		return fault.KindOf(err) == fault.Failed
	}
	return failed.Code != 1 || strings.Contains(failed.Stderr, "Traceback") || strings.Contains(failed.Stderr, "No such command")
}

// Command returns a call in which the arguments alone name the identity.
func Command(program, configFile string, args ...string) subprocess.Command {
	environment := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		isOfIdentity := strings.HasPrefix(name, "DATABRICKS_") || strings.HasPrefix(name, "ARM_") || name == "GOOGLE_CREDENTIALS"
		return isOfIdentity && name != "DATABRICKS_AUTH_STORAGE" && !strings.HasPrefix(name, "DATABRICKS_CACHE_")
	})
	// It may be saving a new refresh token when we are interrupted.
	const grace = 10 * time.Second
	return subprocess.Command{Path: program, Args: args, Env: append(environment, BorrowingVariable+"=1", cfgfile.Variable+"="+configFile), Grace: grace}
}

// extensions lists the folders of the Databricks extension, in VS Code and the editors that are made from it.
func extensions(getenv func(string) string) (folders []string) {
	home := safefile.Home(getenv)
	if home == "" {
		return nil
	}
	editors := []string{".vscode", ".vscode-insiders", ".vscode-server", ".vscode-oss", ".cursor", ".cursor-server", ".windsurf"}
	for _, editor := range editors {
		parent := filepath.Join(home, editor, "extensions")
		entries, _ := os.ReadDir(parent)
		for _, entry := range entries {
			if strings.HasPrefix(entry.Name(), "databricks.databricks-") {
				folders = append(folders, filepath.Join(parent, entry.Name()))
			}
		}
	}
	return folders
}

// HasExtension reports whether an editor has the Databricks extension, which brings a CLI of its own.
func HasExtension(getenv func(string) string) bool { return len(extensions(getenv)) > 0 }

// FindInExtensions lists those CLIs.
func FindInExtensions(getenv func(string) string) (programs []string) {
	for _, folder := range extensions(getenv) {
		programs = append(programs, Find(filepath.Join(folder, "bin", Name), getenv)...)
	}
	return programs
}
