package web

import (
	"context"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"
)

const (
	firstBackoff = 200 * time.Millisecond
	// mostAttempts applies when we guess how long to wait, mostToldAttempts when the server says.
	mostAttempts     = 5
	mostToldAttempts = 10
)

// nextTry decides whether to repeat an attempt that ended in response or in err, and when.
func (p Policy) nextTry(ctx context.Context, attempt int, response *http.Response, err error) (time.Duration, bool) {
	wait := firstBackoff << min(attempt-1, mostAttempts)
	wait += rand.N(wait / 4) //nolint:gosec // Jitter needs no secrecy.
	limit := mostAttempts
	if err != nil {
		if isPermanent(err) || p.Creates && !neverSent(err) {
			return 0, false
		}
	} else {
		told, wasTold := retryAfter(response.Header)
		if !p.retries(response.StatusCode) || p.Creates && !wasTurnedAway(response.StatusCode, wasTold) {
			return 0, false
		}
		if wasTold {
			wait, limit = told, mostToldAttempts
		}
	}
	deadline, bounded := ctx.Deadline()
	if !bounded {
		deadline = p.Until
	}
	fits := time.Until(deadline) > wait+firstBackoff
	return wait, attempt < limit && fits && ctx.Err() == nil
}

func (p Policy) retries(status int) bool {
	if p.Retry != nil {
		return p.Retry(status)
	}
	return isPassing(status)
}

func isPassing(status int) bool {
	return status == http.StatusTooManyRequests || status >= 500 && status != http.StatusNotImplemented
}

// wasTurnedAway reports whether the server surely did nothing. A bare 503 may come from a gateway
// that gave up on a backend which went on working.
func wasTurnedAway(status int, hasRetryAfter bool) bool {
	return status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable && hasRetryAfter
}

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
