// Package keyring keeps values in the operating system's keyring.
//
// Each call runs in a child of this same executable. No keyring call takes a deadline, and a
// process is the one thing that can always be stopped. It also lets a save outlive Ctrl-C.
package keyring

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/early"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
)

func init() { early.RestoreBus() }

const (
	unattendedTimeout = 5 * time.Second
	attendedTimeout   = time.Minute
)

// Keyring reaches any backend but [File], which is the store's own.
type Keyring struct {
	// Attended reports whether a person is there, who may need time to unlock the keyring.
	Attended func() bool
}

type operation string

const (
	opGet    operation = "get"
	opSet    operation = "set"
	opRemove operation = "remove"
	opProbe  operation = "probe"
	opDetect operation = "detect"
)

type call struct {
	Operation operation
	Backend   Backend
	Key       string
	Value     []byte
}

// Get returns nil if the backend has no such key.
func (k Keyring) Get(ctx context.Context, backend Backend, key string) ([]byte, error) {
	value, err := k.run(ctx, call{Operation: opGet, Backend: backend, Key: key})
	if len(value) == 0 {
		return nil, err
	}
	return value, err
}

// Set finishes even if ctx is cancelled, as half a write could lose the old value too.
func (k Keyring) Set(ctx context.Context, backend Backend, key string, value []byte) error {
	_, err := k.run(context.WithoutCancel(ctx), call{Operation: opSet, Backend: backend, Key: key, Value: value})
	return err
}

// Remove succeeds if the key is already gone.
func (k Keyring) Remove(ctx context.Context, backend Backend, key string) error {
	_, err := k.run(ctx, call{Operation: opRemove, Backend: backend, Key: key})
	return err
}

// Probe writes size bytes under key, and removes them again.
func (k Keyring) Probe(ctx context.Context, backend Backend, key string, size int) error {
	_, err := k.run(ctx, call{Operation: opProbe, Backend: backend, Key: key, Value: []byte(strings.Repeat("x", size))})
	return err
}

func (k Keyring) run(ctx context.Context, c call) ([]byte, error) {
	if err := c.Backend.checkBuiltIn(); err != nil {
		return nil, err
	}
	self, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("cannot find this program's own file, to reach the keyring: %w", err)
	}
	input, err := json.Marshal(c)
	if err != nil {
		return nil, err
	}
	timeout := unattendedTimeout
	if c.Operation != opDetect && k.Attended != nil && k.Attended() {
		timeout = attendedTimeout
	}
	// The caller's deadline is for the network; only its cancellation counts here.
	limited, cancel := context.WithTimeout(context.WithoutCancel(ctx), timeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() {
		if errors.Is(ctx.Err(), context.Canceled) {
			cancel()
		}
	})()
	output, err := subprocess.Output(limited, subprocess.Command{
		Path: self, Args: []string{early.ChildArgument, (timeout + time.Second).String()},
		Env: append(os.Environ(), busVariable+"="+c.Backend.busAddress()), Stdin: input,
	})
	const next = "unlock or start it and try again; for a new login, DBX_KEYRING picks another store"
	if failed, ok := errors.AsType[*subprocess.ExitError](err); ok {
		return nil, fmt.Errorf("the keyring (%s) failed: %s\n%s", c.Backend, printable.Excerpt(failed.Stderr), next)
	}
	if err != nil && errors.Is(limited.Err(), context.DeadlineExceeded) {
		return nil, fmt.Errorf("the keyring (%s) did not answer within %s; it may be locked\n%s", c.Backend, timeout, next)
	}
	return output, err
}
