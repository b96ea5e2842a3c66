package login

import "context"

// Work is what import, its undo or reset is about to do. Making it changes nothing.
type Work struct {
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
	// Harmless says that it removes nothing, and so needs no consent.
	Harmless bool
	// Choosable lets a person leave steps out.
	Choosable bool
	// Failed is set once a step has failed or was not reached.
	Failed bool
	// Finish, if set, runs after the steps.
	Finish func(context.Context) error
}

// Step is the part of the work that concerns one profile or one setup. If it fails, the others go on.
type Step struct {
	// Kind is "profile" or a client's name, and Subject says which one.
	Kind, Subject string
	// Action is a whole sentence without its subject. Brief is the same in a few words.
	Action, Brief string
	// Cost says what will stop working, or is "".
	Cost string
	// Do returns what it has done.
	Do func(context.Context) (string, error)
}

// The kinds of step that concern the config file.
const (
	KindProfile = "profile"
	KindSetting = "setting"
)
