package ui

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"
)

func widthOf(s string) int {
	if utf8.RuneCountInString(s) == len(s) && !strings.Contains(s, "\x1b") {
		return len(s)
	}
	return ansi.StringWidth(s)
}

// wrap breaks a line between words, so that the first part has at most first columns and the others
// at most rest. A word that is longer stays whole, on a line of its own. If rest is not positive, or the
// line is indented as a command is, nothing is broken.
func wrap(line string, first, rest int) (parts []string) {
	if rest <= 0 || widthOf(line) <= first || strings.HasPrefix(line, "  ") {
		return []string{line}
	}
	part, limit := "", first
	for _, word := range unbreakable(line) {
		longer := strings.TrimPrefix(part+" "+word, " ")
		if widthOf(longer) > limit && (part != "" || limit < rest) {
			parts = append(parts, part)
			longer, limit = word, rest
		}
		part = longer
	}
	return append(parts, part)
}

// breakWords puts spaces into each word that is wider than a line, after a slash where it can.
func breakWords(text string, width int) string {
	var parts []string
	for word := range strings.FieldsSeq(text) {
		for widthOf(word) > width && width > 1 {
			head := ansi.Truncate(word, width, "")
			if at := strings.LastIndexAny(head, `/\`); at > 0 {
				head = head[:at+1]
			}
			parts = append(parts, head)
			word = word[len(head):]
		}
		parts = append(parts, word)
	}
	return strings.Join(parts, " ")
}

// unbreakable splits a line into words. A command counts as one, as someone will copy it.
func unbreakable(line string) (words []string) {
	for line = strings.TrimLeft(line, " "); line != ""; line = strings.TrimLeft(line, " ") {
		word, _, _ := strings.Cut(line, " ")
		if len(words) > 0 && beginsCommand(words[len(words)-1], word) {
			word = commandAt(line)
		}
		words = append(words, word)
		line = line[len(word):]
	}
	return words
}

// beginsCommand relies on the style of our messages, in which a command follows a colon.
func beginsCommand(previous, word string) bool {
	introduction, hasColon := strings.CutSuffix(strings.ToLower(previous), ":")
	programs := []string{"dbx-credential", "docker-credential-dbx", "kubectl", "databricks", "git", "az", "cat"}
	return hasColon && (introduction == "run" || introduction == "see" || slices.Contains(programs, word))
}

// commandAt returns the command that line begins with. The sentence may go on after a comma or a semicolon.
func commandAt(line string) string {
	var quote byte
	for i := range len(line) - 1 {
		switch c := line[i]; {
		case c == quote:
			quote = 0
		case quote != 0:
		case c == '\'' || c == '"':
			quote = c
		case (c == ',' || c == ';') && line[i+1] == ' ':
			return line[:i+1]
		}
	}
	return line
}
