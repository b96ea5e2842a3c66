//go:build !linux && !darwin && !windows

package subprocess

// ParentName returns "", as this system has no simple way to tell.
func ParentName() string { return "" }
