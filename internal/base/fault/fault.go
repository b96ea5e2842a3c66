// Package fault sorts errors into the few kinds that decide an exit code, and keeps an error's fix
// apart from its cause.
package fault

import (
	"context"
	"errors"
	"fmt"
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

// BadValue is a setting that cannot be used. A prompt shows the reason alone.
type BadValue struct {
	Source, Key string
	Reason      error
}

func (b *BadValue) Error() string { return b.Source + ": bad " + b.Key + ": " + b.Reason.Error() }

// Unwrap returns the reason.
func (b *BadValue) Unwrap() error { return b.Reason }
