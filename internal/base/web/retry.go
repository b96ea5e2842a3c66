package web

import (
	"context"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"
)

const (
	firstBackoff, longestBackoff = 200 * time.Millisecond, 10 * time.Second
	// mostAttempts is for a fault that may last. A server that throttles is asked until the deadline.
	mostAttempts = 5
	// noticeableWait is when a person is told why nothing happens.
	noticeableWait = 2 * time.Second
)

type failFastKey struct{}

// FailFast returns a context whose requests give up at the first sign that the network is down.
func FailFast(ctx context.Context) context.Context {
	return context.WithValue(ctx, failFastKey{}, true)
}

func failsFast(ctx context.Context) bool { return ctx.Value(failFastKey{}) != nil }

// nextTry decides whether to repeat an attempt that failed, and when.
func (p Policy) nextTry(ctx context.Context, number int, failed attempt) (time.Duration, bool) {
	wait := min(firstBackoff<<min(number-1, 10), longestBackoff)
	wait += rand.N(wait / 4) //nolint:gosec // Jitter needs no secrecy.
	told, wasTold := retryAfter(failed.header())
	if wasTold {
		wait = max(told, firstBackoff)
	}
	deadline, bounded := ctx.Deadline()
	if !bounded {
		deadline = p.Until
	}
	if ctx.Err() != nil || time.Until(deadline) < wait+firstBackoff || !p.mayPass(ctx, failed) {
		return 0, false
	}
	// A bare 503 may come from a gateway that gave up on a backend which went on working.
	turnedAway := CauseOf(failed.err) == Throttled || wasTold && failed.response.StatusCode == http.StatusServiceUnavailable
	return wait, turnedAway || number < mostAttempts && (!p.Creates || !failed.sent)
}

func (p Policy) mayPass(ctx context.Context, failed attempt) bool {
	refusal := RefusalIn(failed.err)
	switch {
	case !failed.sent && failsFast(ctx):
		return false
	case refusal == nil:
		return !failed.isPermanent()
	case p.Retry != nil && failed.sent:
		return p.Retry(refusal)
	}
	return refusal.Cause.Passes()
}

// Never is the [Policy.Retry] of a request whose first reply stands.
func Never(*Refusal) bool { return false }

func retryAfter(header http.Header) (time.Duration, bool) {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 31); err == nil {
		return time.Duration(seconds) * time.Second, true
	}
	if at, err := http.ParseTime(value); err == nil {
		return max(0, at.Sub(ServerTime(header))), true
	}
	return 0, false
}

// ServerTime returns the time on the server's clock, or on ours if the reply does not tell.
func ServerTime(header http.Header) time.Time {
	if at, err := http.ParseTime(header.Get("Date")); err == nil {
		return at
	}
	return time.Now()
}

// OnOurClock converts a time in a reply, in case our clock is wrong. The zero time stays.
func OnOurClock(at time.Time, header http.Header) time.Time {
	if at.IsZero() {
		return at
	}
	return time.Now().Add(at.Sub(ServerTime(header)) - time.Second) // Date has whole seconds only.
}
