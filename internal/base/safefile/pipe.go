package safefile

import (
	"cmp"
	"errors"
	"io/fs"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

const defaultPipeWait = 30 * time.Second

var (
	pipeWait atomic.Int64
	// pipes holds the read of each path that is under way. Opening a pipe cannot be interrupted, so a
	// later caller shares the read and its deadline, and does not wait all over again.
	pipes sync.Map

	errSilentPipe = fault.WithHint(errors.New("it is a pipe or a device, and nothing was written to it in time"),
		"give a regular file")
)

// SetPipeWait sets how long [Read] waits for a pipe in this process.
func SetPipeWait(wait time.Duration) { pipeWait.Store(int64(wait)) }

type pipeRead struct {
	deadline time.Time
	done     chan struct{}
	data     []byte
	err      error
}

func readPipe(path string, limit int) ([]byte, error) {
	wait := cmp.Or(time.Duration(pipeWait.Load()), defaultPipeWait)
	entry, shared := pipes.LoadOrStore(path, &pipeRead{deadline: time.Now().Add(wait), done: make(chan struct{})})
	read, _ := entry.(*pipeRead)
	if !shared {
		go func() {
			read.data, read.err = readFile(path, 0, limit)
			pipes.Delete(path)
			close(read.done)
		}()
	}
	select {
	case <-read.done:
		return read.data, read.err
	case <-time.After(time.Until(read.deadline)):
		return nil, &fs.PathError{Op: "read", Path: path, Err: errSilentPipe}
	}
}
