package git

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/client"
)

// helper is one value of credential.helper.
type helper struct {
	command string
	// origin is the file that sets it.
	origin string
}

// isOurs reports whether the helper is one of this project's programs.
func (h helper) isOurs() bool {
	first, _, _ := strings.Cut(h.command, " ")
	return first == "dbx" || strings.Contains(h.command, "dbx-credential") ||
		strings.Contains(h.command, "git-credential-dbx")
}

// program returns the path or name that git would run for the helper.
func (h helper) program() string {
	path := h.writtenProgram()
	if strings.Contains(h.command, fallback) && !exists(path) {
		return program
	}
	return path
}

// writtenProgram returns the one that the helper's command begins with.
func (h helper) writtenProgram() string {
	command, isShell := strings.CutPrefix(h.command, "!")
	if assignment, _, isOurs := strings.Cut(command, fallback); isOurs {
		command = strings.TrimPrefix(assignment, "p=")
	}
	var word strings.Builder
	var quote rune
	for _, r := range strings.ReplaceAll(strings.TrimSpace(command), `'\''`, `'"'"'`) {
		if quote == 0 && r == ' ' {
			break
		}
		switch {
		case quote == 0 && (r == '\'' || r == '"'):
			quote = r
		case r == quote:
			quote = 0
		default:
			word.WriteRune(r)
		}
	}
	if isShell || strings.Contains(word.String(), "/") {
		return word.String()
	}
	return "git-credential-" + word.String()
}

// config gives "" for a key that is not set.
func config(ctx context.Context, args ...string) (string, error) {
	output, err := client.Ask(ctx, "git", append([]string{"config"}, args...)...)
	if exit, ok := errors.AsType[*subprocess.ExitError](err); ok && exit.Code == 1 {
		return "", nil
	}
	return output, err
}

// helpers returns the helpers that git would use for address from the current folder, in order.
func helpers(ctx context.Context, address string) ([]helper, error) {
	all, err := settings(ctx, "helper", address)
	return inEffect(all), err
}

func inEffect(all []setting) (found []helper) {
	for _, one := range all {
		switch {
		case one.value == "":
			found = nil
		case !strings.HasSuffix(one.value, whenMissing):
			found = append(found, helper{command: one.value, origin: one.origin})
		}
	}
	return found
}

// sendsPath reports whether git tells its helpers the path of a repository at address.
func sendsPath(ctx context.Context, address string) bool {
	all, _ := settings(ctx, "usehttppath", address)
	return len(all) > 0 && !isOff(all[len(all)-1].value)
}

// matches reports whether a section for pattern applies to address, or to some repository below it.
func matches(pattern, address string) bool {
	target, err := url.Parse(address)
	if err != nil {
		return false
	}
	if !strings.Contains(pattern, "://") {
		pattern = target.Scheme + "://" + pattern
	}
	wanted, err := url.Parse(pattern)
	if err != nil || wanted.Scheme != target.Scheme {
		return false
	}
	labels := func(u *url.URL) string { return strings.ToLower(strings.ReplaceAll(u.Hostname(), ".", "/")) }
	sameHost, _ := path.Match(labels(wanted), labels(target))
	a := strings.TrimSuffix(wanted.Path, "/") + "/"
	b := strings.TrimSuffix(target.Path, "/") + "/"
	return wanted.Host == "" ||
		sameHost && cmp.Or(wanted.Port(), "443") == cmp.Or(target.Port(), "443") && (strings.HasPrefix(a, b) ||
			strings.HasPrefix(b, a))
}

// AllowsPrompts reports whether git's environment and configuration let a helper ask about address.
func AllowsPrompts(ctx context.Context, address string) bool {
	if isOff(os.Getenv("GIT_TERMINAL_PROMPT")) {
		return false
	}
	value, _ := config(ctx, "--get-urlmatch", "credential.interactive", address)
	return !isOff(value)
}

func isOff(value string) bool {
	return slices.Contains([]string{"0", "false", "no", "off", "never"}, strings.ToLower(strings.TrimSpace(value)))
}

// setting is one value of a key under credential.
type setting struct{ pattern, value, origin string }

// settings returns the values of key that apply to address from the current folder, in order.
func settings(ctx context.Context, key, address string) (found []setting, err error) {
	entries, err := list(ctx, `^credential\.(.*\.)?`+key+`$`)
	for _, entry := range entries {
		if _, pattern, _ := entry.parts(); pattern == "" || matches(pattern, address) {
			found = append(found, setting{pattern, entry.value, entry.origin})
		}
	}
	return found, err
}

// configEntry is one value in git's configuration, and the file that sets it.
type configEntry struct{ name, value, origin string }

// parts splits the name. Its middle may be a URL, or be missing.
func (e configEntry) parts() (section, middle, key string) {
	section, rest, _ := strings.Cut(e.name, ".")
	at := strings.LastIndex(rest, ".")
	return section, rest[:max(at, 0)], rest[at+1:]
}

// list returns the entries whose names match a regular expression, from the current folder and in order.
func list(ctx context.Context, names string) (entries []configEntry, err error) {
	output, err := config(ctx, "--null", "--show-origin", "--get-regexp", names)
	for fields := strings.Split(output, "\x00"); len(fields) >= 2; fields = fields[2:] {
		name, value, _ := strings.Cut(fields[1], "\n")
		entries = append(entries, configEntry{name, value, strings.TrimPrefix(fields[0], "file:")})
	}
	return entries, err
}
