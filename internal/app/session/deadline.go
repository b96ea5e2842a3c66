package session

import (
	"cmp"
	"context"
	"strconv"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

// Timeout is a duration such as 45s, or a number of seconds.
type Timeout time.Duration

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *Timeout) UnmarshalText(text []byte) error {
	value := string(text)
	if _, err := strconv.ParseFloat(value, 64); err == nil {
		value += "s"
	}
	duration, err := time.ParseDuration(value)
	if err != nil || duration <= 0 {
		return fault.Settings.Errorf("%q is no timeout; give a positive duration, such as 45s or 2m", text)
	}
	*t = Timeout(duration)
	return nil
}

// answerBy is when --timeout wants the answer, less the time that starting and ending take.
func (t Timeout) answerBy() time.Time {
	if t == 0 {
		return time.Time{}
	}
	return time.Now().Add(time.Duration(t) - min(time.Duration(t)/10, time.Second/4))
}

// InTime returns what get does, or an error once --timeout has run out. It does not wait for get to
// notice, as a keyring or a lock has a deadline of its own.
func InTime[T any](ctx context.Context, s *Session, get func(context.Context) (T, error)) (T, error) {
	if s.deadline.IsZero() {
		return get(ctx)
	}
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome, 1)
	go func() {
		value, err := get(ctx)
		done <- outcome{value, err}
	}()
	select {
	case got := <-done:
		return got.value, got.err
	case <-time.After(time.Until(s.deadline)):
		var none T
		return none, cmp.Or(ctx.Err(), fault.Unreachable.Errorf("there is no answer within %s; a renewal that is under way goes on\n"+
			"try again in a moment, or check the network and the keyring with: dbx-credential doctor", time.Duration(s.Flags.Timeout)))
	}
}
