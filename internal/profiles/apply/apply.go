// Package apply is the one writer of the profiles, our records, our keyring items and the official CLI's entries.
package apply

import (
	"context"
	"errors"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/logins"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// mostRounds ends a wish that its changes do not fulfil, as when another program keeps undoing them.
const mostRounds = 16

// Locker takes locks that all of the user's processes share.
type Locker interface {
	// Locked runs do under a lock, for which it waits a bounded time.
	Locked(ctx context.Context, name string, do func() error) error
}

// Applier writes to a machine.
type Applier struct {
	*state.Machine
	Locks Locker
	// Revoke tells the server that a browser login has ended.
	Revoke func(ctx context.Context, login logins.Stored, settings resolve.Settings) error
}

// Result is what has happened. With an error, it still has all that happened before that.
type Result struct {
	// State is what was found in the end. It is nil if nothing could be looked at.
	State *state.State
	// Written lists the changes that were made.
	Written []plan.Change
	// Said describes what was done, and Warnings what the user may have to act on.
	Said, Warnings []string
	// Unfinished has the failure of each chore. The wish may be fulfilled even so.
	Unfinished []error
}

// HasEdited reports whether a config file was changed.
func (r Result) HasEdited() bool {
	return slices.ContainsFunc(r.Written, func(change plan.Change) bool {
		switch change.(type) {
		case plan.EditProfile, plan.RemoveProfile, plan.WriteDefault:
			return true
		}
		return false
	})
}

// Apply fulfils a wish. It is [Applier.Step] for one that nobody had to agree to.
func (a Applier) Apply(ctx context.Context, wish plan.Wish) (Result, error) {
	return a.Step(ctx, plan.Step{Wish: wish})
}

// Note is Apply without the chores, for a command that only reports. Its wish may change our records alone.
func (a Applier) Note(ctx context.Context, wish plan.Wish) (Result, error) {
	return a.start(ctx, &run{step: plan.Step{Wish: wish}, skipsChores: true})
}

// Step fulfils the wish of a step, unless its profile has changed since the user agreed.
//
// It holds the lock for edits throughout. Each round inspects the machine, and writes either the chores
// or the wish's next changes. So it ends only with an inspection that finds nothing left to do. Ctrl-C
// does not stop it once it has the lock.
func (a Applier) Step(ctx context.Context, step plan.Step) (Result, error) {
	return a.start(ctx, &run{step: step})
}

func (a Applier) start(ctx context.Context, run *run) (Result, error) {
	run.Applier = a
	run.failedChores = map[string]bool{}
	err := a.Locks.Locked(ctx, record.Digest("edit"), func() error { return run.rounds(context.WithoutCancel(ctx)) })
	return run.Result, err
}

// run is one call of Step.
type run struct {
	Applier
	Result
	step         plan.Step
	skipsChores  bool
	failedChores map[string]bool
}

func (r *run) rounds(ctx context.Context) (failure error) {
	look := r.step.Wish.Look()
	look.IsForWriting = true
	for round := range mostRounds {
		r.State = r.Inspect(ctx, look)
		if agreed := r.step.Profile; round == 0 && agreed != nil {
			failure = r.State.Profile(agreed.Place).CheckUnchanged(agreed)
		}
		if !r.skipsChores && r.doChores(ctx) {
			continue
		}
		// After a failure, the rounds go on for the chores alone. They clear away what it has left.
		if failure != nil {
			return failure
		}
		changes, err := r.step.Wish.Next(r.State)
		if err != nil || len(changes) == 0 {
			return err
		}
		failure = r.writeAll(ctx, changes)
	}
	return errors.Join(failure, errNoEffect)
}

var errNoEffect = fault.WithFix(errors.New("the changes did not take effect"), "see: dbx-credential doctor")

// doChores reports whether it has written anything. A chore that fails is not tried again.
func (r *run) doChores(ctx context.Context) (hasWritten bool) {
	for _, chore := range plan.Chores(r.State) {
		if r.failedChores[chore.Key] {
			continue
		}
		err := chore.Err
		if err == nil {
			hasWritten = true
			err = r.writeAll(ctx, chore.Changes)
		}
		if err != nil {
			r.failedChores[chore.Key] = true
			r.Unfinished = append(r.Unfinished, err)
		}
	}
	return hasWritten
}

// writeAll writes changes in order, while no renewal can spend a refresh token that they concern.
func (r *run) writeAll(ctx context.Context, changes []plan.Change) error {
	return r.underLocks(ctx, r.lockNames(changes), func() error {
		for _, change := range changes {
			if err := r.write(ctx, change); err != nil {
				return err
			}
			r.Written = append(r.Written, change)
		}
		return nil
	})
}

func (r *run) underLocks(ctx context.Context, names []string, do func() error) error {
	if len(names) == 0 {
		return do()
	}
	return r.Locks.Locked(ctx, names[0], func() error { return r.underLocks(ctx, names[1:], do) })
}

// lockNames lists the lock of each login whose record or item the changes rewrite.
func (r *run) lockNames(changes []plan.Change) (names []string) {
	lock := func(login logins.Stored) {
		if login.ID != "" {
			names = append(names, login.Digest())
		}
		for _, neighbour := range r.State.LoginsOf(login.ProfileID) {
			names = append(names, neighbour.Digest())
		}
	}
	for _, change := range changes {
		switch change := change.(type) {
		case plan.AddLogin:
			lock(logins.Stored{Login: change.Login, ProfileID: change.ID})
		case plan.CopyLogin:
			lock(change.From)
			lock(logins.Stored{Login: change.Login, ProfileID: change.ID})
		case plan.DescribeLogins:
			lock(logins.Stored{ProfileID: change.ID})
		case plan.EndLogin:
			lock(change.Login)
		case plan.EraseLogin:
			lock(change.Login)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
