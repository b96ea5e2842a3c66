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
		return fault.WithHint(fault.Settings.Errorf("%q is not a timeout", text),
			"give a positive duration, such as 45s or 2m")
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

// nextDeadline returns when the next token is due, or zero without --timeout. That flag is for the
// first answer. A later renewal, as in a long command, gets its usual time.
func (s *Session) nextDeadline() time.Time {
	if s.answered.Load() && !s.deadline.IsZero() {
		return time.Now().Add(s.Patience)
	}
	return s.deadline
}

// Answered notes that the run has had its first token, or needs none to begin.
func (s *Session) Answered() { s.answered.Store(true) }

// InTime returns what get does, or an error once --timeout has run out. It does not wait for get to
// notice, as a keyring or a lock has a deadline of its own.
func InTime[T any](ctx context.Context, s *Session, get func(context.Context) (T, error)) (T, error) {
	return until(ctx, s, s.deadline, get)
}

func until[T any](
	ctx context.Context, s *Session, deadline time.Time, get func(context.Context) (T, error),
) (T, error) {
	if deadline.IsZero() {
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
	case <-time.After(time.Until(deadline)):
		var none T
		return none, cmp.Or(ctx.Err(), fault.WithFix(fault.Unreachable.Errorf(
			"there is no answer within %s; any renewal continues in the background", time.Duration(s.Timeout)),
			"try again in a moment, or check the network and the keyring with: dbx-credential doctor"))
	}
}

// AnswerWithin acts as --timeout, unless that flag was given.
func (s *Session) AnswerWithin(limit time.Duration) {
	if s.Timeout == 0 {
		s.Timeout = Timeout(limit)
		s.deadline = s.Timeout.answerBy()
	}
}
