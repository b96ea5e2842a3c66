package cli

import (
	"fmt"
	"strings"

	"github.com/alecthomas/kong"
)

// Exemplified is a command whose help ends in examples, one command line or # comment a line.
type Exemplified interface{ Examples() string }

// ExamplesOf returns the examples of a command, or those of the program for its root.
func (p Program) ExamplesOf(node *kong.Node) string {
	if node == nil || node.Parent == nil {
		return p.Examples
	}
	if command, ok := node.Target.Addr().Interface().(Exemplified); ok {
		return command.Examples()
	}
	return ""
}

func (p Program) help(options kong.HelpOptions, ctx *kong.Context) error {
	if err := kong.DefaultHelpPrinter(options, ctx); err != nil {
		return err
	}
	if examples := p.ExamplesOf(ctx.Selected()); examples != "" {
		fmt.Fprintln(ctx.Stdout, "\nExamples:\n  "+strings.ReplaceAll(examples, "\n", "\n  "))
	}
	return nil
}
