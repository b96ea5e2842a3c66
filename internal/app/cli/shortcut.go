package cli

import (
	"slices"
	"strings"
)

// Shortcut is a command line that git, kubectl, Docker or an SDK runs for each request. It is recognised
// without building the grammar, which is a large part of a cached answer's time. A test checks that the
// grammar gives the same.
type Shortcut struct {
	// Words are the arguments. --profile and a name may follow any of them.
	Words  string
	Runner Runner
}

func (p Program) findShortcut(args []string) (call Call, isFound bool) {
	at := slices.IndexFunc(args, func(arg string) bool { return arg == "--profile" || arg == "-p" })
	if at > 0 && at+1 < len(args) && !strings.HasPrefix(args[at+1], "-") {
		call.Flags.Profile = args[at+1]
		args = slices.Concat(args[:at], args[at+2:])
	}
	for _, shortcut := range p.Shortcuts {
		if !slices.Equal(args, strings.Fields(shortcut.Words)) {
			continue
		}
		command, _, _ := strings.Cut(shortcut.Words, " -")
		call.Command = command[strings.LastIndex(command, " ")+1:]
		call.Runner = shortcut.Runner
		return call, true
	}
	return Call{}, false
}
