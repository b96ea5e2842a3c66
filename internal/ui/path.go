package ui

import (
	"os"
	"runtime"
	"strings"
)

// WithTilde shortens each path under the home that begins a word of text. It is not for a line that
// goes into a file, nor for Windows, where few programs know the sign.
func WithTilde(text string) string {
	home := strings.TrimSuffix(os.Getenv("HOME"), "/") + "/"
	if home == "/" || runtime.GOOS == "windows" {
		return text
	}
	return strings.NewReplacer(" "+home, " ~/", "("+home, "(~/").Replace(" " + text)[1:]
}
