package wrapper

import (
	"os/exec"
	"syscall"
)

// endWithUs passes on the one signal that cannot be caught.
func endWithUs(child *exec.Cmd) { child.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
