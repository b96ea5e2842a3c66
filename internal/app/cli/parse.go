package cli

import (
	"errors"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

// Call is a command line that has been understood.
type Call struct {
	// Command is the last of the words that name it.
	Command string
	Runner  Runner
	Flags   session.Flags
}

// Parse reads a command line by the grammar.
func (p Program) Parse(args []string, streams session.Streams) (Call, error) {
	parsed, flags, err := p.parse(args, streams)
	if err != nil {
		return Call{}, err
	}
	runner, _ := parsed.Selected().Target.Addr().Interface().(Runner)
	return Call{Command: parsed.Selected().Name, Runner: runner, Flags: flags}, nil
}

func (p Program) parse(args []string, streams session.Streams) (*kong.Context, session.Flags, error) {
	// Building the grammar of every command and flag would cost more than the rest of a cached answer.
	// Help and errors get the whole of it.
	var root globals
	named := slices.DeleteFunc(slices.Clone(p.Commands), func(c Command) bool { return !slices.Contains(args, c.Name) })
	if len(named) > 0 && !slices.Contains(args, "--help") && !slices.Contains(args, "-h") {
		var flags any = &root
		if !slices.ContainsFunc(args, func(arg string) bool {
			return strings.HasPrefix(arg, "--") && arg != "--profile"
		}) {
			flags = &root.ProfileFlag
		}
		if parsed, err := p.parseWith(flags, named, args, streams); err == nil || errors.Is(err, Exit(0)) {
			return parsed, root.Flags, err
		}
	}
	parsed, err := p.parseWith(&root, p.Commands, args, streams)
	return parsed, root.Flags, err
}

func (p Program) parseWith(
	flags any, commands []Command, args []string, streams session.Streams,
) (*kong.Context, error) {
	answered := false
	parser, err := p.parser(flags, commands, kong.Writers(streams.Out, streams.Err), kong.Exit(func(int) {
		answered = true
	}))
	if err != nil {
		return nil, err
	}
	parsed, err := parser.Parse(args)
	if answered {
		return nil, Exit(0)
	}
	if err != nil {
		return nil, p.usageError(args, err)
	}
	return parsed, nil
}

// parser takes the common flags as kong does: as a pointer to a struct.
func (p Program) parser(root any, commands []Command, options ...kong.Option) (*kong.Kong, error) {
	options = append(options, kong.Name(p.Name), kong.Description(p.Summary), kong.Help(p.help))
	for _, command := range commands {
		options = append(options, kong.DynamicCommand(command.Name, command.Help, command.Group, command.Grammar))
	}
	return kong.New(root, options...)
}

// Model returns the whole grammar, for completion and the manual.
func (p Program) Model() (*kong.Application, error) {
	parser, err := p.parser(&globals{}, p.Commands)
	if err != nil {
		return nil, err
	}
	return parser.Model, nil
}

func (p Program) usageError(args []string, err error) error {
	help := p.Name
	if parse, ok := errors.AsType[*kong.ParseError](err); ok && parse.Context != nil &&
		parse.Context.Selected() != nil {
		if len(parse.Context.Selected().Children) > 0 && parse.Context.Error == nil &&
			strings.HasPrefix(err.Error(), "expected ") {
			return ErrShowHelp
		}
		help = strings.TrimSuffix(parse.Context.Selected().FullPath(), " any")
	}
	message, isLogin := err.Error(), strings.HasSuffix(help, " login")
	switch {
	case isLogin && strings.HasPrefix(message, "unexpected argument"), strings.Contains(message, "--with-") &&
		strings.Contains(message, "bool value"):
		message = "login takes one argument, the workspace's URL; a secret comes from stdin or a prompt"
	case isLogin && (strings.HasPrefix(message, "unknown flag --token") ||
		strings.HasPrefix(message, "unknown flag --client-secret")):
		message = "a secret is never an argument; pass --with-token or --with-secret, which read it from stdin or a prompt"
	}
	if suggestion := p.suggest(args); suggestion != "" {
		return fault.WithFix(fault.Settings.Errorf("%s", message), "for that, run: %s", suggestion)
	}
	return fault.WithFix(fault.Settings.Errorf("%s", message), "see: %s --help", help)
}
