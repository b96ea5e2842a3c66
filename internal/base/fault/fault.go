// Package fault sorts errors into the few kinds that decide an exit code.
package fault

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// Kind is a class of failure. Its value is the exit code, and it can be the target of errors.Is.
type Kind int

// The kinds of failure.
const (
	Failed      Kind = 1
	Settings    Kind = 2
	Unreachable Kind = 3
	LoginNeeded Kind = 4
	Cancelled   Kind = 130
)

func (k Kind) Error() string {
	switch k {
	case Settings:
		return "bad usage or settings"
	case Unreachable:
		return "service unreachable"
	case LoginNeeded:
		return "login needed"
	case Cancelled:
		return "cancelled"
	default:
		return "failed"
	}
}

// Errorf is fmt.Errorf for an error of this kind.
func (k Kind) Errorf(format string, args ...any) error {
	return &classified{kind: k, error: fmt.Errorf(format, args...)}
}

// Wrap gives err this kind and keeps its text.
func (k Kind) Wrap(err error) error {
	if err == nil {
		return nil
	}
	return &classified{kind: k, error: err}
}

type classified struct {
	error
	kind Kind
}

// Unwrap lists the kind first, so that the outermost one decides.
func (c *classified) Unwrap() []error { return []error{c.kind, c.error} }

// KindOf returns the kind of err, or 0 for nil.
func KindOf(err error) Kind {
	if err == nil {
		return 0
	}
	if errors.Is(err, context.Canceled) {
		return Cancelled
	}
	if kind, ok := errors.AsType[Kind](err); ok {
		return kind
	}
	return Failed
}

// Cause returns the first line of err: what happened, without the next step.
func Cause(err error) string {
	cause, _, _ := strings.Cut(err.Error(), "\n")
	return cause
}

// WithStep adds a next step to an error that has none yet.
func WithStep(err error, step string) error {
	if err == nil || strings.Contains(err.Error(), "\n") {
		return err
	}
	return fmt.Errorf("%w\n%s", err, step)
}
