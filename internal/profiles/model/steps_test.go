package model

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/profiles/memory"
)

var (
	errSkipped = errors.New("the step does not apply")
	errRefused = errors.New("the host refuses the secret")
	errCrashed = errors.New("the program was killed")
)

// action is a kind of step. Its title has $1 and $2 for the profile names.
type action struct {
	title string
	// One of these two is set.
	ours   func(p program, s step) error
	others func(w *world, s step) error
	// changes says whose identity a command of ours may change.
	changes extent
	// isRepeatable says that running it again must change nothing.
	isRepeatable bool
}

type extent int

const (
	nobody extent = iota
	namedProfile
	everyProfile
)

// step is an action with its arguments. variant picks a user, a host, whether a person is there, and --portable.
type step struct {
	*action
	name, other string
	variant     int
	// crashAt is the number of the write before which our command is killed, or 0.
	crashAt int
}

func loginBy(method, flag string) action {
	return action{title: "login -p $1" + flag, changes: namedProfile, ours: func(p program, s step) error {
		return p.logIn(s.name, method, s.variant)
	}}
}

func adding(method, what string) action {
	return action{
		title:  "add [$1] with " + what,
		others: func(w *world, s step) error { return w.add(s.name, method, s.variant) },
	}
}

var actions = []action{
	loginBy(authtype.PAT, " --with-token"),
	loginBy(authtype.M2M, " --with-secret"),
	loginBy(authtype.Browser, ""),
	{title: "pat rotate -p $1", changes: namedProfile, ours: func(p program, s step) error { return p.rotate(s.name) }},
	{title: "import", isRepeatable: true, ours: func(p program, _ step) error { return p.importProfiles() }},
	{title: "import $1", isRepeatable: true, ours: func(p program, s step) error { return p.importProfiles(s.name) }},
	{title: "import $1 --from $2", changes: namedProfile, ours: func(p program, s step) error {
		return p.reattach(s.name, s.other)
	}},
	{title: "doctor --fix", isRepeatable: true, ours: func(p program, _ step) error { return p.repair() }},
	{title: "import --undo", isRepeatable: true, changes: everyProfile, ours: func(p program, _ step) error {
		return p.manager.Undo(p.ctx, nil)
	}},
	{title: "import --undo $1", isRepeatable: true, changes: namedProfile, ours: func(p program, s step) error {
		return p.manager.Undo(p.ctx, []string{s.name})
	}},
	{title: "reset", isRepeatable: true, changes: everyProfile, ours: func(p program, _ step) error {
		return p.reset()
	}},
	{title: "logout $1", isRepeatable: true, changes: namedProfile, ours: func(p program, s step) error {
		return p.logOut(s.name, false)
	}},
	{title: "logout $1 --delete", changes: namedProfile, ours: func(p program, s step) error {
		return p.logOut(s.name, true)
	}},
	{title: "logout --all", isRepeatable: true, changes: everyProfile, ours: func(p program, _ step) error {
		return p.logOutEverywhere()
	}},
	{title: "setup cli -p $1", ours: func(p program, s step) error {
		return p.manager.SetUpCLI(p.ctx, p.sharing(s.name))
	}},
	{title: "setup cli -p $1 --remove", isRepeatable: true, ours: func(p program, s step) error {
		return p.manager.RemoveFromCLI(p.ctx, s.name)
	}},
	{title: "setup --remove --all -p $1", isRepeatable: true, ours: func(p program, s step) error {
		return p.manager.Unhook(p.ctx, s.name)
	}},
	{title: "switch $1", isRepeatable: true, ours: func(p program, s step) error { return p.switchTo(s.name) }},

	{title: "databricks auth login -p $1", others: func(w *world, s step) error {
		return w.cliLogIn(s.name, s.variant)
	}},
	{title: "databricks configure -p $1", others: func(w *world, s step) error {
		return w.cliConfigure(s.name, s.variant)
	}},
	{title: "databricks auth logout -p $1", others: func(w *world, s step) error { return w.cliLogOut(s.name) }},
	{title: "the CLI renews its login for $1", others: func(w *world, s step) error { return w.cliRenew(s.name) }},

	adding(authtype.PAT, "a token"),
	adding(authtype.M2M, "a client secret"),
	adding("", "only a host"),
	{title: "rename [$1] to [$2]", others: func(w *world, s step) error { return w.rename(s.name, s.other) }},
	{title: "swap the names [$1] and [$2]", others: func(w *world, s step) error { return w.swap(s.name, s.other) }},
	{title: "copy [$1] to [$2]", others: func(w *world, s step) error { return w.copy(s.name, s.other) }},
	{title: "delete [$1]", others: func(w *world, s step) error { return w.remove(s.name) }},
	{title: "change the host of [$1]", others: func(w *world, s step) error { return w.changeHost(s.name) }},
	{title: "paste a token into [$1]", others: func(w *world, s step) error { return w.pasteToken(s.name, s.variant) }},
	{title: "back up the file", others: func(w *world, _ step) error { return w.makeBackup() }},
	{title: "restore the backup", others: func(w *world, _ step) error { return w.restoreBackup() }},
	{title: "delete our folder, and run doctor --fix", others: func(w *world, _ step) error {
		return w.deleteOurFolder()
	}},
}

func randomStep(random *rand.Rand) step {
	const variants, mostWrites = 60, 14
	order := random.Perm(len(names))
	s := step{
		action:  &actions[random.IntN(len(actions))],
		name:    names[order[0]],
		other:   names[order[1]],
		variant: random.IntN(variants),
	}
	if s.ours != nil && random.IntN(3) == 0 {
		s.crashAt = 1 + random.IntN(mostWrites)
	}
	return s
}

func (s step) hasPerson() bool { return s.variant%3 == 0 }

func (s step) String() string {
	text := strings.NewReplacer("$1", s.name, "$2", s.other).Replace(s.title) + fmt.Sprintf("  (variant %d", s.variant)
	if s.crashAt > 0 {
		text += fmt.Sprintf(", killed before write %d", s.crashAt)
	}
	return text + ")"
}

// run returns the error of the command, or errCrashed.
func (s step) run(w *world) (err error) {
	if s.others != nil {
		return s.others(w, s)
	}
	w.WritesUntilCrash = s.crashAt
	defer func() {
		w.WritesUntilCrash = 0
		w.followProfiles()
		switch cause := recover().(type) {
		case nil:
		case memory.Crash:
			err = errCrashed
		default:
			panic(cause)
		}
	}()
	p := w.start(s.hasPerson())
	p.manager.WantsPortable = s.variant%7 == 0
	return s.ours(p, s)
}
