package flows

import (
	"context"
	"errors"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/fault"
)

// failure is how the last renewal under a lock ended. Those who were waiting take it as their own
// answer, so a crowd fails once and not one after another.
type failure struct {
	CacheKey string     `json:"cache_key"`
	At       time.Time  `json:"at"`
	Kind     fault.Kind `json:"kind"`
	Message  string     `json:"message"`
	Store    bool       `json:"store,omitempty"`
	NotLent  bool       `json:"not_lent,omitempty"`
}

func (j *job) noteFailure(ctx context.Context, err error) {
	if ctx.Err() != nil {
		return
	}

	_, noLender := errors.AsType[notLent](err)
	remember(ctx, j.Source, "failure-"+j.lockName, failure{
		CacheKey: j.cacheKey, At: time.Now(), Kind: fault.KindOf(err), Message: err.Error(), Store: isPassing(err), NotLent: noLender,
	})
}

func (j *job) failureSince(ctx context.Context, since time.Time) error {
	last, ok := recall[failure](ctx, j.Source, "failure-"+j.lockName)
	if !ok || last.CacheKey != j.cacheKey || last.At.Before(since) || last.At.After(time.Now()) {
		return nil
	}
	j.debug("another process has just failed to renew the token")
	err := last.Kind.Wrap(errors.New(last.Message))
	switch {
	case last.Store:
		return storeFailure{err}
	case last.NotLent:
		return notLent{err}
	}
	return err
}
