package subprocess

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/windows"
)

// Detach puts cmd in a process group of its own, out of reach of Ctrl-C.
func Detach(cmd *exec.Cmd) {
	cmd.SysProcAttr = cmp.Or(cmd.SysProcAttr, &syscall.SysProcAttr{})
	cmd.SysProcAttr.CreationFlags = syscall.CREATE_NEW_PROCESS_GROUP
}

// throughShell starts cmd.exe with a line of our own, as Go's quoting is for other programs.
func throughShell(cmd *exec.Cmd, path string) error {
	line, err := batchLine(path, cmd.Args[1:])
	system, systemErr := windows.GetSystemDirectory()
	cmd.Path = filepath.Join(system, "cmd.exe")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /d /v:off /s /c "` + line + `"`}
	return cmp.Or(err, systemErr)
}

func killGroup(leader *os.Process) error { return leader.Kill() }
