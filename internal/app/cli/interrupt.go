package cli

import (
	"context"
	"os"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// interruptible is a context that a signal cancels. It catches signals only from the moment that
// something waits on it. Until then there is nothing to finish, the default action is right, and a
// cached answer is spared the threads that signal handling starts.
type interruptible struct {
	once    sync.Once
	started atomic.Pointer[context.Context]
}

// Signalled is an error that ends the program by a signal, once all is cleaned up.
type Signalled syscall.Signal

func (s Signalled) Error() string { return syscall.Signal(s).String() }

const codeSignalled = 128

// Interruption returns the signal that has cancelled a command's context, if one has.
func Interruption(ctx context.Context) (Signalled, bool) {
	caught, _ := ctx.Value(caughtKey{}).(*atomic.Int32)
	if caught == nil || caught.Load() == 0 {
		return 0, false
	}
	return Signalled(caught.Load()), true
}

type caughtKey struct{}

func (c *interruptible) Deadline() (time.Time, bool) { return time.Time{}, false }

func (c *interruptible) Done() <-chan struct{} {
	c.once.Do(c.start)
	return c.current().Done()
}

func (c *interruptible) Err() error { return c.current().Err() }

func (c *interruptible) Value(key any) any { return c.current().Value(key) }

func (c *interruptible) current() context.Context {
	if ctx := c.started.Load(); ctx != nil {
		return *ctx
	}
	return context.Background()
}

func endingSignals() []os.Signal { return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} }

// StopCatchingSignals is for a command that has only a long output left. A write to a pipe that
// nobody reads would notice no cancellation.
func StopCatchingSignals() { signal.Reset(endingSignals()...) }

func (c *interruptible) start() {
	caught := new(atomic.Int32)
	ctx, cancel := context.WithCancel(context.WithValue(context.Background(), caughtKey{}, caught))
	c.started.Store(&ctx)
	signals := make(chan os.Signal, 1)
	for _, ending := range endingSignals() {
		if !signal.Ignored(ending) { // As under nohup.
			signal.Notify(signals, ending)
		}
	}
	// A warning to a client that has gone must not end us between a refresh and its save.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	go func() {
		if number, ok := (<-signals).(syscall.Signal); ok {
			caught.Store(int32(number)) //nolint:gosec // A signal's number is small.
		}
		cancel()
	}()
}
