//go:build unix

package subprocess

import (
	"os"
	"os/exec"
	"syscall"
)

// Detach puts cmd in a session of its own, out of reach of Ctrl-C and with no terminal to wait on.
func Detach(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} }

func killGroup(leader *os.Process) error { return syscall.Kill(-leader.Pid, syscall.SIGKILL) }

// throughShell has nothing to do: only Windows runs batch files.
func throughShell(*exec.Cmd, string) error { return nil }
