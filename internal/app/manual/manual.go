// Package manual writes the man pages and the command reference from a program's grammar. Only tests
// import it.
package manual

import (
	"strings"

	"github.com/alecthomas/kong"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
)

// section is the program itself, or one of its commands.
type section struct {
	title, usage, help, examples string
	options                      []option
}

type option struct{ name, help string }

func sections(program cli.Program) ([]section, error) {
	model, err := program.Model()
	if err != nil {
		return nil, err
	}
	all := []section{{
		title: program.Name, usage: cli.Usage(model.Node), help: program.Summary,
		examples: program.Examples, options: optionsOf(model.Node),
	}}
	for _, node := range model.Leaves(false) {
		if node.Hidden {
			node = node.Parent // A default command is described with its parent.
		}
		all = append(all, section{
			title: strings.TrimPrefix(node.FullPath(), program.Name+" "), usage: cli.Usage(node), help: node.Help,
			examples: program.ExamplesOf(node), options: optionsOf(node),
		})
	}
	return all, nil
}

func optionsOf(node *kong.Node) (options []option) {
	for _, argument := range node.Positional {
		options = append(options, option{strings.ToUpper(argument.Name), argument.Help})
	}
	for _, flag := range cli.OwnFlags(node) {
		options = append(options, option{flag.String(), flag.Help})
	}
	return options
}

// Markdown returns the program's page of the command reference.
func Markdown(program cli.Program) (string, error) {
	all, err := sections(program)
	page := []string{`<!-- Written by "make docs". Change the command's help instead. -->`}
	cell := strings.NewReplacer("|", `\|`)
	for i, s := range all {
		heading, column := "## ", "Option"
		if i == 0 {
			heading, column = "# ", "Common flag"
		}
		page = append(page, heading+s.title, s.help, "```\n"+s.usage+"\n```")
		if len(s.options) > 0 {
			rows := []string{"| " + column + " | Meaning |", "|---|---|"}
			for _, o := range s.options {
				rows = append(rows, "| `"+cell.Replace(o.name)+"` | "+cell.Replace(o.help)+" |")
			}
			page = append(page, strings.Join(rows, "\n"))
		}
		if s.examples != "" {
			page = append(page, "```sh\n"+s.examples+"\n```")
		}
	}
	return strings.Join(page, "\n\n") + "\n", err
}
