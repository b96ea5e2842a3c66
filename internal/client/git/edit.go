// Package git makes a program git's only credential helper for a URL, and tells which helpers
// git would really use.
package git

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// mark ends each line that we write, so that no line of the user's is ever taken for ours.
const mark = " # dbx-credential"

// fallback follows the assignment of the helper's path.
const fallback = `; test -x "$p" || p=dbx-credential; `

// run ends the helper's command. It is short, because git quotes it in an error.
const run = `command -v "$p" >/dev/null && "$p"`

// whenMissing ends that of a second helper, for a container that has a copy of the file and not the program. There
// the request goes to the helper that our section has turned off, such as an editor's forwarder.
const whenMissing = `f() { command -v "$p" >/dev/null || test "$1" != get || ` +
	`GIT_TERMINAL_PROMPT=0 git -c credential.helper= -c credential.helper="$(git config credential.helper)" ` +
	`credential fill 2>/dev/null || ` +
	`echo "dbx-credential is not installed here. Install it, or remove its lines from git's configuration." >&2; }; f`

// bindingKey is that of the lines which note a binding.
const bindingKey = "dbxServer"

// section is our part of git's configuration for one URL.
type section struct {
	URL string
	// Program is the helper's absolute path. Where that does not exist, it is looked for on PATH.
	Program string
	// NeedsPath makes git tell the helper the repository's path.
	NeedsPath bool
	// Bindings are encoded.
	Bindings []string
}

// parseSections returns the sections that we have written into a text.
func parseSections(text string) (sections []section) {
	for line := range strings.Lines(text) {
		content, isMarked := strings.CutSuffix(strings.TrimSpace(strings.TrimPrefix(line, "\ufeff")),
			strings.TrimSpace(mark))
		if !isMarked {
			continue
		}
		if url, isHeader := strings.CutPrefix(strings.TrimSpace(content), "[credential "); isHeader {
			sections = append(sections, section{URL: unquote(strings.TrimSuffix(url, "]"))})
		} else if len(sections) > 0 {
			key, value, _ := strings.Cut(content, "=")
			sections[len(sections)-1].set(strings.TrimSpace(key), unquote(strings.TrimSpace(value)))
		}
	}
	return sections
}

func (s *section) set(key, value string) {
	switch {
	case key == bindingKey:
		s.Bindings = append(s.Bindings, value)
	case key == "useHttpPath":
		s.NeedsPath = true
	case key == "helper" && value != "":
		s.Program = helper{command: value}.writtenProgram()
	}
}

// globalFiles returns git's global files. The first is the one that "git config --global" writes.
func globalFiles() ([]string, error) {
	if path := os.Getenv("GIT_CONFIG_GLOBAL"); path != "" {
		if path == os.DevNull {
			return nil, fault.WithHint(
				fault.Settings.Errorf("GIT_CONFIG_GLOBAL is %s, so git has no global configuration", path),
				"unset it")
		}
		return []string{path}, nil
	}
	switch paths := safefile.GitFiles(); {
	case paths == nil:
		return nil, fault.WithHint(fault.Settings.Errorf("there is no home folder for .gitconfig"),
			"set HOME or GIT_CONFIG_GLOBAL")
	case !exists(paths[1]):
		return paths[:1], nil
	case !exists(paths[0]):
		return paths[1:], nil
	default:
		return paths, nil
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// edit applies change to the file's bytes, which git never decodes, and reports whether it did anything.
func edit(path string, change func(text string) string) (changed bool, err error) {
	data, err := safefile.Read(path, safefile.ConfigLimit)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return false, err
	}
	if slices.Contains(data, 0) {
		return false, fault.WithHint(fault.Settings.Errorf("%s is not a text that git can read", path),
			"save it as UTF-8")
	}
	text := change(string(data))
	if text == string(data) {
		return false, nil
	}
	return true, safefile.Write(path, []byte(text))
}

// with returns text with the section after every other helper. Git hands a token to each helper in
// its list, and the section's empty value clears only those that come before it.
func with(text string, ours section) string {
	lineEnd := textfile.LineEnd(text)
	block := strings.Join(ours.lines(), mark+lineEnd) + mark + lineEnd
	if _, after, found := strings.Cut(text, block); found && !mayOverrideUs(after) {
		return text
	}
	text = textfile.Terminated(without(text, ours.URL))
	if strings.HasSuffix(text, `\`+lineEnd) {
		text += lineEnd // The header would be read as the rest of that value.
	}
	return text + block
}

// String returns the section as a person would add it.
func (s section) String() string {
	s.Bindings = nil // This machine has them in its store.
	needed := slices.DeleteFunc(s.lines(), func(line string) bool { return strings.Contains(line, "credential fill") })
	return strings.ReplaceAll(strings.Join(needed, "\n"), "\t", "    ")
}

func (s section) lines() []string {
	// The value is run by a shell, on Windows too.
	command := "!p=" + printable.PosixWord(filepath.ToSlash(s.Program)) + fallback
	lines := []string{
		header(s.URL),
		"\thelper =",
		"\thelper = " + quote(command+run),
		"\thelper = " + quote(command+whenMissing),
	}
	if s.NeedsPath {
		lines = append(lines, "\tuseHttpPath = true")
	}
	for _, binding := range s.Bindings {
		lines = append(lines, "\t"+bindingKey+" = "+quote(binding))
	}
	return lines
}

func header(url string) string { return "[credential " + quote(url) + "]" }

func quote(value string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(value) + `"`
}

func unquote(value string) string {
	value = strings.TrimSuffix(strings.TrimPrefix(value, `"`), `"`)
	return strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\n`, "\n").Replace(value)
}

func isOurs(line string) bool { return strings.HasSuffix(strings.TrimRight(line, "\r\n"), mark) }

func mayOverrideUs(text string) bool {
	for line := range strings.Lines(strings.ToLower(text)) {
		isOnLine := func(word string) bool { return strings.Contains(line, word) }
		if !isOurs(line) && slices.ContainsFunc([]string{"helper", "usehttppath", "[include"}, isOnLine) {
			return true
		}
	}
	return false
}

// without returns text less our lines for url. The header stays if the user has put keys under it.
func without(text, url string) string {
	var kept strings.Builder
	inside, pendingHeader := false, ""
	for line := range strings.Lines(text) {
		content := strings.TrimSpace(strings.TrimPrefix(line, "\ufeff"))
		if strings.HasPrefix(content, "[") {
			inside = strings.HasPrefix(content, header(url))
			pendingHeader = ""
			if inside && isOurs(line) {
				pendingHeader = strings.Replace(line, mark, "", 1)
				continue
			}
		}
		if inside && isOurs(line) {
			continue
		}
		if content != "" && content[0] != '#' && content[0] != ';' {
			kept.WriteString(pendingHeader)
			pendingHeader = ""
		}
		kept.WriteString(line)
	}
	return kept.String()
}
