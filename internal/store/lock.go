package store

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

const editTimeout = 30 * time.Second

func (s *Store) locks() folder { return s.local.folder("locks") }

// Lock takes a lock that all of the user's processes share. The kernel frees it when its holder
// dies. Its file is never removed, as two processes could then each lock a file of that name.
func (s *Store) Lock(ctx context.Context, name string) (unlock func(), err error) {
	if err := s.locks().create(); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(s.locks().dir(), name+".lock"))
	// The goroutine below outlives this call, so it must not use a result: each return overwrites those.
	release := func() { _ = lock.Unlock() }
	// Blocking hands the lock down a crowd at once, where polling would add a pause for each.
	taken := make(chan error, 1)
	go func() { taken <- lock.Lock() }()
	select {
	case err := <-taken:
		if err != nil {
			return nil, fault.WithStep(fmt.Errorf("cannot take a lock in %s: %w", s.locks().dir(), safefile.ExplainDenial(lock.Path(), err)),
				"if that is on NFS or another shared disk without locks, set DBX_HOME to a folder on a local one")
		}
		return release, nil
	case <-ctx.Done():
		go func() {
			if <-taken == nil {
				release()
			}
		}()
		return nil, ctx.Err()
	}
}

// Locked runs do under a lock, for which it waits a bounded time.
func (s *Store) Locked(ctx context.Context, name string, do func() error) error {
	waiting, cancel := context.WithTimeout(ctx, editTimeout)
	defer cancel()
	unlock, err := s.Lock(waiting, name)
	if errors.Is(err, context.DeadlineExceeded) {
		return fault.WithHint(fmt.Errorf("another dbx-credential process has held a lock for %s", editTimeout),
			"let it finish or end it, and try again")
	}
	if err != nil {
		return err
	}
	defer unlock()
	return do()
}

// Editing runs edit while no other of our processes changes a user's file, so that no edit is lost.
func (s *Store) Editing(ctx context.Context, edit func() error) error {
	return s.Locked(ctx, record.Digest("edit"), edit)
}

// checkLocks takes the locks that a login will need, unless another process holds one, which proves as much.
func (s *Store) checkLocks(ctx context.Context, names ...string) error {
	for _, name := range names {
		waiting, cancel := context.WithTimeout(ctx, time.Second)
		unlock, err := s.Lock(waiting, name)
		cancel()
		if err == nil {
			unlock()
		} else if !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
	}
	return nil
}
