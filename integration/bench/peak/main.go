// Command peak runs a program and prints its peak memory in bytes. A child's peak is never below its
// parent's, so the benchmark, which is large, cannot take this figure itself.
package main

import (
	"log"
	"os"
	"runtime"
	"strconv"
	"syscall"
)

func main() {
	discard, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		log.Fatal(err)
	}
	child, err := os.StartProcess(os.Args[1], os.Args[1:], &os.ProcAttr{Files: []*os.File{os.Stdin, discard, os.Stderr}})
	if err != nil {
		log.Fatal(err)
	}
	state, err := child.Wait()
	if err != nil || !state.Success() {
		log.Fatal(state, err)
	}
	peak := state.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	_, _ = os.Stdout.WriteString(strconv.FormatInt(peak, 10))
}
