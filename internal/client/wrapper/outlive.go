package wrapper

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
)

// waitFlags has the programs that hand their work to a window and return, each with the flag that makes it wait.
var waitFlags = map[string]string{
	"code":          "--wait",
	"code-insiders": "--wait",
	"codium":        "--wait",
	"cursor":        "--wait",
	"windsurf":      "--wait",
	"positron":      "--wait",
	"zed":           "--wait",
	"subl":          "--wait",
	"idea":          "--wait",
	"pycharm":       "--wait",
	"open":          "-W",
}

// CheckNothingOutlives fails if a child that has ended has left a program running, which can get no more tokens.
// mark is a NAME=value that only the child's environment had.
func CheckNothingOutlives(words []string, childID int, mark string) error {
	name := strings.TrimSuffix(subprocess.ProgramName(words[0]), ".cmd")
	flag := waitFlags[name]
	doesNotLaunch := func(word string) bool {
		return word == flag || word == "-w" || word == "--version" || word == "--help"
	}
	cause := fmt.Errorf("%s has returned, so exec has ended, and what %s started can get no more tokens", name, name)
	switch {
	case flag != "" && !slices.ContainsFunc(words[1:], doesNotLaunch):
		return fault.WithFix(cause, "to keep exec running, close that window, and add %s after %s", flag, name)
	case isAnyMarked(childID, mark):
		return fault.WithFix(cause, "to keep exec running, leave the command out, and start it in the shell that opens")
	}
	return nil
}

// isAnyMarked looks at the processes that are younger than the child. It finds none where there is no /proc.
func isAnyMarked(childID int, mark string) bool {
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		if id, _ := strconv.Atoi(entry.Name()); id <= childID {
			continue
		}
		environment, _ := os.ReadFile("/proc/" + entry.Name() + "/environ") // Another user's cannot be read.
		if slices.Contains(strings.Split(string(environment), "\x00"), mark) {
			return true
		}
	}
	return false
}
