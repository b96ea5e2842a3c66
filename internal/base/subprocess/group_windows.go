package subprocess

import (
	"os"
	"os/exec"
	"syscall"
)

// Detach puts cmd in a process group of its own, out of reach of Ctrl-C.
func Detach(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func killGroup(leader *os.Process) error { return leader.Kill() }
