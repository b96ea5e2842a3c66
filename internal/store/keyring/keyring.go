// Package keyring keeps values in the operating system's keyring, and never waits for it without a deadline.
package keyring

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/early"
)

func init() { early.RestoreBus() }

const (
	unattendedTimeout = 5 * time.Second
	attendedTimeout   = time.Minute
	// idleTime is how long a link is kept for the next call of a long run, such as exec.
	idleTime = 5 * time.Second
)

// Keyring reaches any backend but [File], which is the store's own.
type Keyring struct {
	// Attended reports whether a person is there, who may need time to unlock the keyring.
	Attended func() bool
	// Patience is how long a dialog of the keyring is waited for without a terminal.
	Patience time.Duration

	idle atomic.Pointer[openLink]
}

type openLink struct {
	link
	backend Backend
}

// Get returns nil if the backend has no such key.
func (k *Keyring) Get(ctx context.Context, backend Backend, key string) ([]byte, error) {
	value, err := k.run(ctx, call{Operation: opGet, Backend: backend, Key: key})
	if len(value) == 0 {
		return nil, err
	}
	return value, err
}

// Set finishes even if ctx is cancelled, as half a write could lose the old value too.
func (k *Keyring) Set(ctx context.Context, backend Backend, key string, value []byte) error {
	_, err := k.run(context.WithoutCancel(ctx), call{Operation: opSet, Backend: backend, Key: key, Value: value})
	return err
}

// Remove succeeds if the key is already gone.
func (k *Keyring) Remove(ctx context.Context, backend Backend, key string) error {
	_, err := k.run(ctx, call{Operation: opRemove, Backend: backend, Key: key})
	return err
}

// Probe proves with a real write that size bytes could be set under key, whose value stays as it is.
func (k *Keyring) Probe(ctx context.Context, backend Backend, key string, size int) error {
	_, err := k.run(ctx, call{Operation: opProbe, Backend: backend, Key: key, Size: size})
	return err
}

// Close ends the link that is kept for a further call.
func (k *Keyring) Close() { k.keep(nil) }

func (k *Keyring) keep(next *openLink) {
	if earlier := k.idle.Swap(next); earlier != nil {
		earlier.close()
	}
}

func (k *Keyring) run(ctx context.Context, c call) ([]byte, error) {
	if err := c.Backend.checkBuiltIn(); err != nil {
		return nil, err
	}
	timeout := unattendedTimeout
	if c.Operation != opDetect && k.Attended != nil && k.Attended() {
		timeout = attendedTimeout
	}
	c.Deadline = timeout + time.Second
	// The caller's deadline is for the network; only its cancellation counts here.
	limited, end := context.WithCancelCause(context.WithoutCancel(ctx))
	defer end(nil)
	started := time.Now()
	timer := time.AfterFunc(timeout, func() { end(context.DeadlineExceeded) })
	defer timer.Stop()
	c.awaitsPerson = func() { timer.Reset(time.Until(started.Add(max(timeout, k.Patience)))) }
	defer context.AfterFunc(ctx, func() {
		if errors.Is(ctx.Err(), context.Canceled) {
			end(context.Canceled)
		}
	})()
	way := k.take(c.Backend)
	value, err := way.do(limited, c)
	if err == nil {
		k.keep(way)
		time.AfterFunc(idleTime, k.Close)
		return value, nil
	}
	way.close()
	return nil, explain(c.Backend, time.Since(started).Round(time.Second), cmp.Or(context.Cause(limited), err))
}

// take returns the last call's link if it fits. Calls at the same time each get their own, so that
// none waits for another.
func (k *Keyring) take(backend Backend) *openLink {
	if kept := k.idle.Load(); kept != nil && kept.backend == backend && k.idle.CompareAndSwap(kept, nil) {
		return kept
	}
	if backend == SecretService {
		return &openLink{newBusLink(), backend}
	}
	return &openLink{&childLink{}, backend}
}
