package subprocess

import (
	"cmp"
	"context"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

// New is exec.CommandContext, but safe for a .cmd or .bat file, such as az.cmd, whose arguments
// Windows hands to cmd.exe.
func New(ctx context.Context, program string, args ...string) (*exec.Cmd, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	found, _ := exec.LookPath(program)
	path := cmp.Or(found, cmd.Path)
	if extension := strings.ToLower(filepath.Ext(strings.TrimRight(path, ". "))); extension != ".cmd" && extension != ".bat" {
		return cmd, nil
	}
	return cmd, throughShell(cmd, path)
}

// batchLine quotes each word that needs it. No quoting holds a quote, a % or a line's end.
func batchLine(path string, args []string) (string, error) {
	words := append([]string{path}, args...)
	for i, word := range words {
		switch {
		case strings.ContainsAny(word, "\"%\r\n\x00"):
			return "", fault.WithFix(fault.Settings.Errorf("refusing to pass %q to %s, which could read it as a command", word, filepath.Base(path)),
				"run the program that this batch file starts, or put the value in a file")
		case word == "" || strings.Trim(word, `ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.:/\`) != "":
			// A backslash before the closing quote would escape it for the program behind the file.
			words[i] = `"` + word + word[len(strings.TrimRight(word, `\`)):] + `"`
		}
	}
	return strings.Join(words, " "), nil
}
