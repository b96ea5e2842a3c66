package client

import (
	"cmp"
	"fmt"
	"os/exec"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Level says how bad a finding is.
type Level = state.Level

// The levels.
const (
	OK      = state.OK
	Warning = state.Warning
	Fault   = state.Fault
)

// Finding is the result of one check.
type Finding struct {
	Check   string `json:"check"`
	Level   Level  `json:"level"`
	Message string `json:"message"`
	Fix     string `json:"fix,omitempty"`
}

// Report collects findings.
type Report struct {
	// Area names what is being checked.
	Area     string
	Findings []Finding
}

// Note adds a finding with its fix.
func (r *Report) Note(level Level, fix, format string, args ...any) {
	r.Findings = append(r.Findings, Finding{
		Check:   r.Area,
		Level:   level,
		Message: fmt.Sprintf(format, args...),
		Fix:     fix,
	})
}

// OK adds a finding that needs no fix.
func (r *Report) OK(format string, args ...any) { r.Note(OK, "", format, args...) }

// NoteError takes the fix from the error. otherwise is the fix for one that has none.
func (r *Report) NoteError(level Level, subject string, err error, otherwise string) {
	cause, fix := fault.Split(err)
	fix = cmp.Or(fix, otherwise)
	r.Note(level, fix, "%s", strings.TrimPrefix(subject+": "+cause, ": "))
}

// NoteOverrides adds each as a fault, as the tool is then someone else than its profile says.
func (r *Report) NoteOverrides(overrides []Override) {
	for _, override := range overrides {
		r.Note(Fault, override.Fix, "%s", override.Problem)
	}
}

// Bindings returns a client's bindings, and those whose profile is usable. It notes the others.
func (r *Report) Bindings(from *store.Store, client store.Client) (all, usable []store.Binding) {
	all, err := from.Bindings(client)
	if err != nil {
		r.NoteError(Fault, "", err, "run setup again")
	}
	for _, binding := range all {
		if r.HasProfile(binding.Server, binding.Profile) {
			usable = append(usable, binding)
		}
	}
	return all, usable
}

// HasProfile notes a target whose profile is not usable.
func (r *Report) HasProfile(target, profile string) bool {
	if profile == "" {
		return true
	}
	_, err := resolve.Resolve(resolve.Options{Profile: profile})
	if err != nil {
		r.Note(Fault, "log in to that profile, or run setup again with another or with --remove",
			"%s is bound to profile %q, which is gone or broken", target, profile)
	}
	return err == nil
}

// SetupFix is the command that sets a target up again.
func SetupFix(program, target string, binding store.Binding) string {
	fix := "run: " + program + " setup " + printable.ShellWord(target)
	if binding.Scopes != "" {
		fix = "set DBX_SCOPES to " + binding.Scopes + ", and " + fix
	}
	if binding.Profile != "" {
		fix += " --profile " + printable.ShellWord(binding.Profile)
	}
	if binding.GroupID != "" {
		fix += " --group-id " + printable.ShellWord(binding.GroupID)
	}
	return fix
}

// IsMissing reports whether a program cannot be run by that name or path.
func IsMissing(program string) bool {
	_, err := exec.LookPath(program)
	return err != nil
}
