package flows

import (
	"context"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/pkg/flows/internal/method"
)

// failure is how the last renewal under a lock ended. Those who were waiting take it as their own
// answer, so a crowd fails once and not one after another.
type failure struct {
	CacheKey string    `json:"cache_key"`
	At       time.Time `json:"at"`
	fault.Portable
	Passing bool `json:"store,omitempty"`
	NoLogin bool `json:"not_lent,omitempty"`
	// Slow says that the failure took long to show.
	Slow bool `json:"slow,omitempty"`
}

func (j *job) failureKey() string { return "failure-" + j.lockName }

func (j *job) noteFailure(ctx context.Context, err error, took time.Duration) {
	if ctx.Err() != nil {
		return
	}

	method.Remember(ctx, j.env, j.failureKey(), failure{
		CacheKey: j.cacheKey, At: time.Now(), Portable: fault.Pack(err), Passing: method.IsPassing(err), NoLogin: method.IsNoLogin(err),
		Slow: method.IsPassing(err) && took > time.Second,
	})
}

// sharedFailure returns a failure that came while we waited, or just before if we can do without a try.
func (j *job) sharedFailure(last failure, arrived time.Time, held entry) error {
	since := arrived
	if !j.request.ForceRefresh && (last.Passing && held.lasts(j.request.MinTTL) || last.Slow && j.request.FailFast) {
		since = since.Add(-failurePause)
	}
	if last.CacheKey != j.cacheKey || last.At.Before(since) || last.At.After(time.Now()) {
		return nil
	}
	j.debug("another process has just failed to renew the token")
	err := last.Unpack()
	switch {
	case last.Passing:
		return method.Passing(err)
	case last.NoLogin:
		return method.NoLogin(err)
	}
	return err
}
