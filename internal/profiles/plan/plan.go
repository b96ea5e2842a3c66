// Package plan turns a state and a wish into changes. It does no I/O.
//
// A command makes a [Plan], which it shows before it asks. Each step of that has a [Wish]. Package apply
// asks the wish for its changes, writes them, inspects again, and repeats until the wish has none left.
// So a command that was killed halfway is finished by the same code that would have finished it anyway.
package plan

import (
	"slices"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// Wish is something that the user wants to be so, such as "this profile is logged out".
type Wish interface {
	// Next returns the changes that bring the state closer to the wish, and none once it is fulfilled. They
	// are in an order in which a kill after any one of them loses nothing.
	Next(s *state.State) ([]Change, error)
	// Look says what the wish needs to know.
	Look() state.Look
}

// Plan is what a command is about to do.
type Plan struct {
	// Steps is empty if there is nothing to do.
	Steps []Step
	// Left says what stays as it is, and why.
	Left []string
	// Warnings say what the whole of it costs.
	Warnings []string
	// CostAdvice is one more warning, for as long as a step with a cost is among the steps.
	CostAdvice string
	// Done is the past participle for the count at the end, such as "imported".
	Done string
	// IsChoosable lets a person leave steps out.
	IsChoosable bool
}

// IsHarmless reports whether no step needs consent.
func (p Plan) IsHarmless() bool {
	return !slices.ContainsFunc(p.Steps, func(step Step) bool { return !step.IsHarmless })
}

// Step is the part of a plan that concerns one profile or one setup. If it fails, the others go on.
type Step struct {
	// Kind is one of the constants below, and Subject says which one of that kind.
	Kind, Subject string
	// Action is a whole sentence without its subject. Brief is the same in a few words.
	Action, Brief string
	// Cost says what will stop working, or is "".
	Cost string
	// Done is what to say afterwards, unless the changes say it themselves.
	Done string
	// IsHarmless says that no tool notices it, so that it needs no consent.
	IsHarmless bool

	// A step has one of these three. A secret that is to be imported must be tried at its host first, so
	// its wish is not known yet. Tool is git, Docker or kubectl, whose setup for the subject is meant.
	Wish     Wish
	IsImport bool
	Tool     string

	// Profile is the one that the user has agreed to change, as it was then. It may be nil.
	Profile *state.Profile
}

// Title begins a sentence about the step.
func (s Step) Title() string {
	if s.Kind == KindProfile {
		return "Profile " + quoted(s.Subject)
	}
	return s.Kind + " " + s.Subject
}

// The kinds of step.
const (
	KindProfile = "profile"
	KindSetting = "setting"
	KindCLI     = "cli setup"
	KindKeyring = "keyring"
)

func profileStep(profile *state.Profile, wish Wish) Step {
	return Step{Kind: KindProfile, Subject: profile.Name(), Profile: profile, Wish: wish}
}

// lookAt is the look of a wish that concerns one profile.
func lookAt(focus state.Focus) state.Look {
	return state.Look{Depth: state.Everything, Focus: &focus}
}

// newLoginID returns an ID for one more login. Each purpose gets another.
func newLoginID(s *state.State, purpose string) string {
	const length = 26
	return record.Digest(s.Seed, purpose)[:length]
}

func loginIDs(logins []*state.Login) []string {
	ids := make([]string, len(logins))
	for i, login := range logins {
		ids[i] = login.ID
	}
	return ids
}

func quoted(name string) string { return strconv.Quote(name) }

// JoinClauses makes one sentence of several.
func JoinClauses(clauses []string) string {
	if len(clauses) < 2 {
		return strings.Join(clauses, "")
	}
	last := len(clauses) - 1
	return strings.Join(clauses[:last], ", ") + ", and " + clauses[last]
}
