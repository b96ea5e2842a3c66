package cli

import "syscall"

// raise has nothing to do: on Windows a program's end is its exit code.
func raise(syscall.Signal) {}
