package subprocess

import (
	"os"

	"golang.org/x/sys/unix"
)

// ParentName returns the first 16 letters of the file name of the program that started us, or "".
func ParentName() string {
	parent, err := unix.SysctlKinfoProc("kern.proc.pid", os.Getppid())
	if err != nil {
		return ""
	}
	return unix.ByteSliceToString(parent.Proc.P_comm[:])
}
