// Package doctor checks an installation, and gives the fix for each thing that is wrong.
package doctor

import (
	"context"
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
)

// Level says how bad a finding is.
type Level string

// The levels. A fault keeps something from working, or leaks a token.
const (
	OK      Level = "ok"
	Warning Level = "warning"
	Fault   Level = "fault"
)

// Finding is the result of one check.
type Finding struct {
	Check   string `json:"check"`
	Level   Level  `json:"level"`
	Message string `json:"message"`
	Fix     string `json:"fix,omitempty"`
}

type exam struct {
	*session.Session
	// check names the area that is being checked.
	check    string
	findings []Finding
}

// Examine runs every check. It changes nothing, and sends no credential anywhere.
func Examine(ctx context.Context, s *session.Session, offline bool) []Finding {
	e := &exam{Session: s}
	for _, area := range []struct {
		name string
		run  func(context.Context)
	}{
		{"programs", e.programs}, {"config", e.config}, {"store", e.store}, {"git", e.git},
		{"kubectl", e.kubectl}, {"docker", e.docker}, {"network", e.network},
	} {
		if e.check = area.name; ctx.Err() == nil && (!offline || area.name != "network") {
			area.run(ctx)
		}
	}
	return e.findings
}

func (e *exam) note(level Level, fix, format string, args ...any) {
	e.findings = append(e.findings, Finding{Check: e.check, Level: level, Message: fmt.Sprintf(format, args...), Fix: fix})
}

func (e *exam) ok(format string, args ...any) { e.note(OK, "", format, args...) }

// noteError takes the fix from the error, which names its next step after its cause.
func (e *exam) noteError(level Level, subject string, err error, otherwise string) {
	cause, fix, found := strings.Cut(err.Error(), "\n")
	if at := strings.LastIndex(cause, "; "); !found && at >= 0 {
		cause, fix = cause[:at], cause[at+2:]
	} else if !found {
		fix = otherwise
	}
	e.note(level, fix, "%s", strings.TrimPrefix(subject+": "+cause, ": "))
}
