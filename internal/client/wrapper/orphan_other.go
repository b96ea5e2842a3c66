//go:build !linux

package wrapper

import "os/exec"

// endWithUs has nothing to do: only Linux can end a child when its parent is killed.
func endWithUs(*exec.Cmd) {}
