package rig

import (
	"errors"
	"io"
	"os/exec"
	"regexp"
	"strings"

	"github.com/creack/pty"
)

// OnScreen runs a command with its output on a terminal of that many columns, and returns what stays
// there, with its colours. watcher gets the output as it comes. The command cannot prompt.
func OnScreen(command *exec.Cmd, columns int, watcher io.Writer) (string, error) {
	keyboard, device, err := pty.Open()
	if err != nil {
		return "", err
	}
	defer keyboard.Close()
	command.Stdout = device
	command.Stderr = device
	err = errors.Join(pty.Setsize(keyboard, &pty.Winsize{Rows: 24, Cols: uint16(columns)}), command.Start(), device.Close())
	if err != nil {
		return "", err
	}
	var shown strings.Builder
	_, _ = io.Copy(io.MultiWriter(&shown, watcher), keyboard) // It ends with an error when the command does.
	// A line of progress ends in a carriage return, and is erased by the next output.
	erased := regexp.MustCompile("[^\n]*\r\x1b\\[K")
	return erased.ReplaceAllString(strings.ReplaceAll(shown.String(), "\r\n", "\n"), ""), command.Wait()
}

// Styles matches the escape sequences that set colours.
var Styles = regexp.MustCompile("\x1b\\[[0-9;]*m")
