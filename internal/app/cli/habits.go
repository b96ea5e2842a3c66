package cli

import (
	"cmp"
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

// suggest returns our form of a command line that another tool would take, or "". Arguments are repeated only if
// they are names of profiles, as any other may be a secret.
func (p Program) suggest(args []string) string {
	words := slices.Clone(args)
	if len(words) > 1 && words[0] == "auth" {
		words = words[1:]
	}
	command := cmp.Or(p.Habits[words[0]], words[0])
	if !slices.ContainsFunc(p.Commands, func(c Command) bool { return c.Name == command }) {
		return ""
	}
	profile := ""
	if file, err := cfgfile.Load(os.Getenv); err == nil {
		if at := slices.IndexFunc(words[1:], file.Has); at >= 0 {
			profile = words[1+at]
		}
	}
	hasProfileFirst := profile != "" && words[1] == profile
	if command == args[0] && (!hasProfileFirst || len(words) > 2) {
		return "" // Something else is wrong with it.
	}
	suggestion := p.Name + " " + command
	switch {
	case profile == "" || command == "profiles":
	case command == "switch":
		suggestion += " " + printable.ShellWord(profile)
	default:
		suggestion += " --profile " + printable.ShellWord(profile)
	}
	return suggestion
}
