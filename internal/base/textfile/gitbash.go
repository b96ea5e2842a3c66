package textfile

import "strings"

// UndoGitBash returns a value as it was typed. Git Bash takes one that begins with a slash for a
// file, and puts its own folder in front, as in C:/Program Files/Git/api/2.0. The value must begin
// with one of starts; if it has none of them, ok is false.
func UndoGitBash(value string, starts ...string) (typed string, ok bool) {
	if len(value) < 4 || value[1:3] != ":/" || value[3] == '/' {
		return value, true
	}
	first := len(value)
	for _, start := range starts {
		if at := strings.Index(value, start); at >= 0 {
			first = min(first, at)
		}
	}
	return value[first:], first < len(value)
}
