// Package cli runs a program's command line: it parses, opens a session, and turns the outcome
// into an exit code.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"syscall"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/early"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// Runner is a command with its flags filled in.
type Runner interface {
	Run(ctx context.Context, s *session.Session) error
}

// Command is one word of a program's command line.
type Command struct {
	Name, Help, Group string
	// Grammar points to a kong struct: a [Runner], or a struct of further commands.
	Grammar any
	// Uses lists the common flags that its help shows. "" means all of them.
	Uses string
	// IsRare leaves it to the long help.
	IsRare bool
}

// NoFlags is the [Command.Uses] of a command that ignores every common flag.
const NoFlags = "none"

// Program is one of the three executables.
type Program struct {
	Name, Summary, Examples string
	Commands                []Command
	Shortcuts               []Shortcut
	// Habits has our command for each word that other tools use for the same.
	Habits map[string]string
	// Fail, if set, reports a failed command in a protocol's own way, and returns false for other commands.
	Fail func(command string, streams session.Streams, err error) (code int, handled bool)

	isLongHelp bool
}

// Exit is an error that only sets the exit code, as all has been said.
type Exit int

func (e Exit) Error() string { return "exit status " + strconv.Itoa(int(e)) }

// ErrShowHelp is a command's answer when it was given nothing to do.
var ErrShowHelp = errors.New("nothing was asked for")

type globals struct {
	session.Flags
	Version versionFlag `help:"Print the version."`
}

// Run runs the command in args and returns the exit code.
func (p Program) Run(args []string, streams session.Streams) int {
	switch {
	case early.IsChild():
		if err := keyring.ServeChild(streams.In, streams.Out); err != nil {
			fmt.Fprintln(streams.Err, err)
			return int(fault.Failed)
		}
		return 0
	case len(args) == 1 && args[0] == session.RenewerArgument:
		return p.exitCode(streams, session.ServeRenewer(&interruptible{}, p.Name, streams))
	case len(args) > 0 && args[0] == completeCommand:
		return p.exitCode(streams, p.complete(streams.Out, args[1:]))
	case len(args) == 0:
		args = []string{"--help"}
	case args[0] == "help":
		p.isLongHelp = slices.Contains(args, "--all")
		args = append(slices.DeleteFunc(slices.Clone(args[1:]), func(arg string) bool {
			return arg == "--all"
		}), "--help")
	}
	call, isShortcut := p.findShortcut(args)
	var err error
	if !isShortcut {
		call, err = p.Parse(args, streams)
	}
	if errors.Is(err, ErrShowHelp) {
		return p.showHelp(args, streams)
	}
	s, sessionErr := session.New(p.Name, streams, call.Flags)
	if sessionErr == nil && !promisesNoChange(args) {
		s.FollowMove(isShortcut || isAskedByTool(call.Command))
	}
	if err != nil {
		return p.exitCode(streams, err)
	}
	if err = sessionErr; err == nil {
		err = call.Runner.Run(&interruptible{}, s)
		s.Store.Keyring.Close()
	}
	if errors.Is(err, ErrShowHelp) {
		return p.showHelp(args, streams)
	}
	if err != nil && p.Fail != nil {
		if code, handled := p.Fail(call.Command, streams, err); handled {
			return code
		}
	}
	return p.exitCode(streams, err)
}

func promisesNoChange(args []string) bool {
	return slices.Contains(args, "--dry-run") || slices.Contains(args, "reset") && slices.Contains(args, "--check")
}

// isAskedByTool reports whether a command is one that other programs run for each token.
func isAskedByTool(command string) bool {
	return slices.Contains([]string{"get", "store", "erase", "token", "get-token"}, command)
}

// showHelp keeps stdout empty, and fails as bad usage does.
func (p Program) showHelp(args []string, streams session.Streams) int {
	streams.Out = streams.Err
	_, _, _ = p.parse(append(slices.Clone(args), "--help"), streams) // It ends with the help.
	return int(fault.Settings)
}

func (p Program) exitCode(streams session.Streams, err error) int {
	if code, ok := errors.AsType[Exit](err); ok {
		return int(code)
	}
	if ending, ok := errors.AsType[Signalled](err); ok {
		raise(syscall.Signal(ending))
		return codeSignalled + int(ending)
	}
	switch kind := fault.KindOf(err); {
	case err == nil:
	case kind == fault.Cancelled:
		ui.NewScreen(streams.Err).Report(ui.NoMark, p.Name, kind.Error())
	case errors.Is(err, syscall.EPIPE) && kind == fault.Failed:
		// The reader has gone, as with "| head".
	default:
		ui.NewScreen(streams.Err).Report(ui.Bad, p.Name, err.Error())
	}
	return int(fault.KindOf(err))
}

// InvokedAs returns the name under which this program was started.
func InvokedAs() string { return subprocess.ProgramName(os.Args[0]) }

// StandardStreams returns the process's own streams.
func StandardStreams() session.Streams {
	return session.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}
}
