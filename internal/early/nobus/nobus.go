// Package nobus keeps the keyring library from dialling D-Bus while the program starts. That call
// has no deadline, and may start a dbus-daemon that nobody stops.
//
// Go initialises a package as soon as its imports are, in the order of import paths. This one needs
// nothing that os does not, so it comes before the library. Keep it that way.
package nobus

import (
	"os"
	"time"
)

// ChildArgument starts a program as the child that may use the bus. Its lifetime follows.
const ChildArgument = "__keyring"

const variable = "DBUS_SESSION_BUS_ADDRESS"

var address, wasSet = os.LookupEnv(variable)

func init() {
	if !IsChild() {
		_ = os.Setenv(variable, "disabled:")
		return
	}
	// The child may hang before main, and its parent, who would kill it, may be killed first.
	if lifetime, err := time.ParseDuration(os.Args[2]); err == nil {
		time.AfterFunc(lifetime, func() {
			if self, err := os.FindProcess(os.Getpid()); err == nil {
				_ = self.Kill()
			}
		})
	}
}

// IsChild reports whether this process was started to make one keyring call.
func IsChild() bool { return len(os.Args) == 3 && os.Args[1] == ChildArgument }

// Restore gives the variable back, once the keyring library is initialised.
func Restore() {
	if wasSet {
		_ = os.Setenv(variable, address)
	} else {
		_ = os.Unsetenv(variable)
	}
}
