// Package model tests the commands that manage profiles with random sequences of steps, on a machine in memory.
//
// A step is one of our commands, which may crash between any two writes, a command of the official CLI, or an
// edit by hand. The test keeps its own account of every credential, and checks the promises after each step. A
// sequence that breaks one is shrunk and printed.
//
//	go test ./internal/profiles/model -sequences 10000
//	go test ./internal/profiles/model -first 1234 -sequences 1
package model
