// Package roomy grows the main goroutine's stack once, while it is shallow. Left to itself the stack
// doubles several times in a cached answer, and each copy faults in the tables of every frame on it.
//
// It must import nothing, to be initialised first; see package nobus.
package roomy

func init() { _ = grow(0) }

//go:noinline
func grow(index int) byte {
	var frame [20 << 10]byte
	return frame[index]
}
