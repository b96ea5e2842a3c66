// Package early does what must happen before the libraries are initialised.
//
// Go initialises a package as soon as its imports are, in the order of import paths. This one needs
// nothing that os does not, so it comes before them. Keep it that way.
package early

import (
	"os"
	"time"
)

// ChildArgument starts a program as the child that may use the bus. Its first deadline follows.
const ChildArgument = "__keyring"

const busVariable = "DBUS_SESSION_BUS_ADDRESS"

var (
	bus, hasBus = os.LookupEnv(busVariable)
	path        = os.Getenv("PATH")

	// Watchdog ends the child. It may hang before main, and its parent, who would kill it, may be killed first.
	Watchdog *time.Timer
)

func init() {
	_ = growStack(0)
	// The prompt library's clipboard package would search every folder for five programs, at the
	// largest cost of a cached answer. Pasting through the terminal works without them.
	setPath("")
	if !IsChild() {
		// The keyring library would dial D-Bus with no deadline, and may start a daemon that nobody stops.
		_ = os.Setenv(busVariable, "disabled:")
		return
	}
	deadline, _ := time.ParseDuration(os.Args[2])
	Watchdog = time.AfterFunc(deadline, func() {
		if self, err := os.FindProcess(os.Getpid()); err == nil {
			_ = self.Kill()
		}
	})
}

// growStack does it once, while the stack is shallow. Left to itself it doubles several times in a
// cached answer, and each copy faults in the tables of every frame on it.
//
//go:noinline
func growStack(index int) byte {
	var frame [20 << 10]byte
	return frame[index]
}

// IsChild reports whether this process was started to make keyring calls.
func IsChild() bool { return len(os.Args) == 3 && os.Args[1] == ChildArgument }

// RestoreBus gives the variable back, once the keyring library is initialised.
func RestoreBus() {
	if hasBus {
		_ = os.Setenv(busVariable, bus)
	} else {
		_ = os.Unsetenv(busVariable)
	}
}

// RestorePath gives PATH back, once the prompt library is initialised.
func RestorePath() { setPath(path) }

func setPath(value string) {
	if path != "" {
		_ = os.Setenv("PATH", value)
	}
}
