// Package nopath hides PATH while the prompt library starts. Its clipboard package searches every
// folder for five programs, which would be the largest cost of a cached answer. Pasting through the
// terminal works without them.
//
// It must import only os, to be initialised first; see package nobus.
package nopath

import "os"

var path = os.Getenv("PATH")

func init() { set("") }

// Restore gives the variable back, once the prompt library is initialised.
func Restore() { set(path) }

func set(value string) {
	if path != "" {
		_ = os.Setenv("PATH", value)
	}
}
