package fault

import (
	"fmt"
	"strings"
)

// Fix is the next step that an error's text ends with.
type Fix struct {
	Text string `json:"text"`
	// IsHint says that it follows the cause on the same line, and not on a line of its own.
	IsHint bool `json:"is_hint,omitempty"`
}

// String returns the fix as it is appended to the cause.
func (f Fix) String() string {
	switch {
	case f.Text == "":
		return ""
	case f.IsHint:
		return "; " + f.Text
	}
	return "\n" + f.Text
}

// Fixable is an error that knows its next step. Its text has that, as [Fix.String] spells it.
type Fixable interface {
	error
	Fix() Fix
}

type withFix struct {
	cause error
	fix   Fix
}

func (e *withFix) Error() string { return e.cause.Error() + e.fix.String() }
func (e *withFix) Unwrap() error { return e.cause }
func (e *withFix) Fix() Fix      { return e.fix }

// Add gives an error a fix. It returns nil for nil.
func (f Fix) Add(err error) error {
	if err == nil || f.Text == "" {
		return err
	}
	return &withFix{cause: err, fix: f}
}

// WithFix adds a next step, on a line of its own.
func WithFix(err error, format string, args ...any) error {
	return Fix{Text: fmt.Sprintf(format, args...)}.Add(err)
}

// WithHint adds a short next step, on the same line.
func WithHint(err error, format string, args ...any) error {
	return Fix{Text: fmt.Sprintf(format, args...), IsHint: true}.Add(err)
}

// WithStep is WithFix for an error that may have a line with a next step already, which is then left alone.
func WithStep(err error, step string) error {
	for _, fix := range Fixes(err) {
		if !fix.IsHint {
			return err
		}
	}
	return Fix{Text: step}.Add(err)
}

// Fixes returns those of an error and of all that it wraps, the innermost first.
func Fixes(err error) (fixes []Fix) {
	switch wrapper := err.(type) { //nolint:errorlint // Each level is looked at in turn.
	case interface{ Unwrap() error }:
		fixes = Fixes(wrapper.Unwrap())
	case interface{ Unwrap() []error }:
		for _, wrapped := range wrapper.Unwrap() {
			fixes = append(fixes, Fixes(wrapped)...)
		}
	}
	if fixable, ok := err.(Fixable); ok && fixable.Fix().Text != "" { //nolint:errorlint // As above.
		fixes = append(fixes, fixable.Fix())
	}
	return fixes
}

// Split returns what happened, and what to do about it. The fix has a line for each step.
func Split(err error) (cause, fix string) {
	cause = err.Error()
	var steps []string
	for _, one := range Fixes(err) {
		// An error may wrap another without showing its text.
		if strings.Contains(cause, one.String()) {
			cause = strings.Replace(cause, one.String(), "", 1)
			steps = append(steps, one.Text)
		}
	}
	return cause, strings.Join(steps, "\n")
}

// Cause returns an error as one line, for use within another sentence. A hint stays in it.
func Cause(err error) string {
	cause, _, _ := strings.Cut(err.Error(), "\n")
	return cause
}

// Portable is an error in a form that can be written to a file, or sent to another process.
type Portable struct {
	Kind    Kind   `json:"kind"`
	Message string `json:"message"`
	Fixes   []Fix  `json:"fixes,omitempty"`
}

// Pack returns the portable form of an error, which must not be nil.
func Pack(err error) Portable {
	return Portable{Kind: KindOf(err), Message: err.Error(), Fixes: Fixes(err)}
}

// Unpack returns an error with the same kind, text and fixes.
func (p Portable) Unpack() error {
	var err error
	for _, fix := range p.Fixes {
		err = &unpacked{fix: fix, earlier: err}
	}
	return p.Kind.Wrap(&unpacked{message: p.Message, earlier: err})
}

type unpacked struct {
	message string
	fix     Fix
	earlier error
}

func (u *unpacked) Error() string { return u.message }
func (u *unpacked) Unwrap() error { return u.earlier }
func (u *unpacked) Fix() Fix      { return u.fix }
