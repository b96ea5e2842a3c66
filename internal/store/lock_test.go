package store

import (
	"context"
	"errors"
	"path/filepath"
	"testing"
	"testing/synctest"

	"github.com/gofrs/flock"
)

func TestALockThatComesAfterItsCallerHasGivenUpIsReleased(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &Store{local: root(t.TempDir())}
		unlock, err := s.Lock(t.Context(), "shared")
		if err != nil {
			t.Fatal(err)
		}
		givenUp, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := s.Lock(givenUp, "shared"); !errors.Is(err, context.Canceled) {
			t.Fatalf("a lock that is held gave: %v", err)
		}

		unlock()
		synctest.Wait() // The abandoned attempt gets the lock now.

		another := flock.New(filepath.Join(s.locks().dir(), "shared.lock"))
		defer func() { _ = another.Close() }()
		if isFree, err := another.TryLock(); !isFree {
			t.Fatalf("the lock is still held (%v)", err)
		}
	})
}
