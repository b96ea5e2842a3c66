package cli

import (
	"io"
	"os"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// completeCommand is how the shells' scripts ask: it is followed by the words typed so far, of
// which the last, perhaps empty, is to be completed.
const completeCommand = "__complete"

// CompleteArgs returns the arguments that make a program complete words.
func CompleteArgs(words []string) []string { return append([]string{completeCommand}, words...) }

func (p Program) complete(w io.Writer, words []string) error {
	model, err := p.Model()
	if err != nil || len(words) == 0 {
		return err
	}
	typed := strings.TrimSuffix(words[len(words)-1], " ")
	var lines strings.Builder
	for _, candidate := range candidates(model.Node, words[:len(words)-1], typed) {
		if strings.HasPrefix(candidate, typed) && !strings.ContainsFunc(candidate, printable.Unsafe) {
			lines.WriteString(candidate + "\n")
		}
	}
	_, err = io.WriteString(w, lines.String())
	return err
}

func candidates(node *kong.Node, before []string, typed string) (names []string) {
	var awaiting *kong.Flag
	arguments := 0
	for _, word := range before {
		child := slices.IndexFunc(node.Children, func(n *kong.Node) bool { return n.Name == word })
		switch {
		case word == "--":
			return nil
		case awaiting != nil:
			awaiting = nil
		case strings.HasPrefix(word, "-"):
			awaiting = flagWithValue(node, word)
		case child >= 0:
			node = node.Children[child]
		default:
			arguments++
		}
	}
	name, _, joined := strings.Cut(typed, "=")
	switch flag := flagWithValue(node, name); {
	case awaiting != nil:
		return valuesOf(awaiting.Value)
	case joined && flag != nil:
		for _, value := range valuesOf(flag.Value) {
			names = append(names, name+"="+value)
		}
	case strings.HasPrefix(typed, "-"):
		for _, flag := range slices.Concat(append(node.AllFlags(true), OwnFlags(node)[len(node.Flags):])...) {
			names = append(names, "--"+flag.Name)
		}
	case arguments < len(node.Positional):
		return valuesOf(node.Positional[arguments])
	default:
		for _, child := range node.Children {
			if !child.Hidden {
				names = append(names, child.Name)
			}
		}
	}
	return names
}

func flagWithValue(node *kong.Node, word string) *kong.Flag {
	for _, flag := range slices.Concat(node.AllFlags(true)...) {
		if (word == "--"+flag.Name || word == "-"+string(flag.Short)) && !flag.IsBool() {
			return flag
		}
	}
	return nil
}

func valuesOf(value *kong.Value) []string {
	switch value.Name {
	case "profile", "save":
		if file, err := cfgfile.Load(os.Getenv); err == nil {
			return file.Names()
		}
		return nil
	case "auth-type":
		return flows.Methods()
	}
	return strings.FieldsFunc(value.Enum+","+value.Tag.Get("suggest"), func(r rune) bool { return r == ',' })
}
