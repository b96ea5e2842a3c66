package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/dbx-credential/dbx-credential/internal/ui"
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

// helpPage is the help of the program or of one command.
type helpPage struct {
	Program
	*ui.Screen
	node *kong.Node
}

func (p Program) help(_ kong.HelpOptions, ctx *kong.Context) error {
	page := helpPage{Program: p, Screen: ui.NewPage(ctx.Stdout), node: cmp.Or(ctx.Selected(), ctx.Model.Node)}
	if page.node.Hidden {
		page.node = page.node.Parent // A default command is described with its parent.
	}
	page.Say(page.node.Help)
	page.Say("Usage: " + Usage(page.node))
	if page.node.Parent == nil {
		page.showProgram()
	} else {
		page.showCommand()
	}
	return nil
}

func (h helpPage) showProgram() {
	var groups []string
	rows, widest := map[string][][]string{}, 0
	commands := slices.DeleteFunc(slices.Clone(h.Commands), func(c Command) bool { return c.IsRare && !h.isLongHelp })
	for _, command := range commands {
		widest = max(widest, len(command.Name))
	}
	for _, command := range commands {
		if rows[command.Group] == nil {
			groups = append(groups, command.Group)
		}
		// Padded, so that the groups line up.
		rows[command.Group] = append(rows[command.Group], []string{fmt.Sprintf("%-*s", widest, command.Name), command.Help})
	}
	h.Say("")
	for _, group := range groups {
		h.list(cmp.Or(group, "Commands"), rows[group])
	}
	more := "More: " + h.Name + " help COMMAND, or help --all"
	switch {
	case h.isLongHelp:
		h.section("Common flags", flagRows(h.node.Flags))
		h.showExamples()
	case len(commands) < len(h.Commands):
		h.Say(more) // The commands fill the screen.
	default:
		h.showExamples()
		h.Say("\n" + more)
	}
}

func (h helpPage) showCommand() {
	var commands, arguments [][]string
	for _, child := range h.node.Children {
		if !child.Hidden {
			commands = append(commands, []string{child.Name, child.Help})
		}
	}
	for _, argument := range h.node.Positional {
		arguments = append(arguments, []string{argumentName(argument), argument.Help})
	}
	h.section("Commands", commands)
	h.section("Arguments", arguments)
	h.section("Flags", flagRows(OwnFlags(h.node)))
	common := h.commonFlagsOf(h.node)
	shown := slices.DeleteFunc(slices.Clone(common), func(flag *kong.Flag) bool {
		return !h.isLongHelp && flag.Name != "profile" && flag.Name != "host"
	})
	h.section("Common flags", flagRows(shown))
	h.showExamples()
	if len(shown) < len(common) {
		h.Say("\nFor more flags, run: " + h.Name + " help --all" + strings.TrimPrefix(h.node.FullPath(), h.Name))
	}
}

func (h helpPage) showExamples() {
	if examples := h.ExamplesOf(h.node); examples != "" {
		h.Say("")
		h.Heading("Examples:")
		h.Verbatim("  ", examples)
	}
}

func (h helpPage) section(title string, rows [][]string) {
	if len(rows) > 0 {
		h.Say("")
		h.list(title, rows)
	}
}

func (h helpPage) list(title string, rows [][]string) {
	h.Heading(title + ":")
	table := ui.Rows()
	table.Indent = 2
	_ = table.Print(h.Screen, rows) // The reader has gone, as with "| head".
}

// commonFlagsOf leaves out those that the command ignores.
func (p Program) commonFlagsOf(node *kong.Node) []*kong.Flag {
	for node.Parent.Parent != nil {
		node = node.Parent
	}
	uses := p.Commands[slices.IndexFunc(p.Commands, func(c Command) bool { return c.Name == node.Name })].Uses
	return slices.DeleteFunc(slices.Clone(node.Parent.Flags), func(flag *kong.Flag) bool {
		return flag.Name == "help" || flag.Name == "version" || uses != "" && !slices.Contains(strings.Fields(uses), flag.Name)
	})
}

// OwnFlags returns a command's flags, with those of the hidden command that it runs by default.
func OwnFlags(node *kong.Node) []*kong.Flag {
	if node.DefaultCmd != nil && node.DefaultCmd.Hidden {
		return slices.Concat(node.Flags, node.DefaultCmd.Flags)
	}
	return node.Flags
}

func flagRows(flags []*kong.Flag) (rows [][]string) {
	for _, flag := range flags {
		if !flag.Hidden {
			rows = append(rows, []string{flag.String(), flag.Help})
		}
	}
	return rows
}

// Usage returns the line that shows how a command is called.
func Usage(node *kong.Node) string {
	words := []string{node.FullPath()}
	if custom, ok := node.Target.Addr().Interface().(interface{ Arguments() string }); ok {
		return node.FullPath() + " " + custom.Arguments()
	}
	switch {
	case node.DefaultCmd != nil:
		words = append(words, "[COMMAND]")
	case len(node.Children) > 0:
		words = append(words, "COMMAND")
	}
	for _, argument := range node.Positional {
		if argument.Required {
			words = append(words, argumentName(argument))
		} else {
			words = append(words, "["+argumentName(argument)+"]")
		}
	}
	return strings.Join(append(words, "[flags]"), " ")
}

func argumentName(argument *kong.Value) string {
	if argument.IsCumulative() {
		return strings.ToUpper(argument.Name) + "..."
	}
	return strings.ToUpper(argument.Name)
}
