package wrapper

import (
	"cmp"
	"os"
	"os/exec"
	"runtime"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
)

// Shell returns the user's shell.
func Shell() string {
	if runtime.GOOS != "windows" {
		return cmp.Or(os.Getenv("SHELL"), "/bin/sh")
	}
	// Only Git Bash sets SHELL there, and COMSPEC names cmd even in PowerShell.
	for _, shell := range []string{os.Getenv("SHELL"), subprocess.ParentName()} {
		isShell := slices.Contains([]string{"bash", "pwsh", "powershell"}, subprocess.ProgramName(shell))
		if _, err := exec.LookPath(shell); isShell && err == nil {
			return shell
		}
	}
	return cmp.Or(os.Getenv("COMSPEC"), "cmd.exe")
}
