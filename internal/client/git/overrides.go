package git

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/client"
)

// overrides lists what git or git-lfs would send to an address without asking any helper. It shows no secret.
func overrides(ctx context.Context, address string) []client.Override {
	target, err := url.Parse(address)
	if err != nil {
		return nil
	}
	return append(netrcOverrides(target), configOverrides(ctx, target)...)
}

// netrcOverrides is about curl, which git tells to read that file, and about git-lfs, which reads it first.
func netrcOverrides(target *url.URL) (found []client.Override) {
	paths := []string{os.Getenv("NETRC")}
	for _, home := range safefile.UnixHomes() {
		paths = append(paths, filepath.Join(home, ".netrc"))
		if runtime.GOOS == "windows" {
			paths = append(paths, filepath.Join(home, "_netrc"))
		}
	}
	for _, path := range slices.Compact(paths) {
		data, _ := safefile.Read(path, safefile.ConfigLimit) // Git cannot use a file that we cannot read.
		entry, isFound := findInNetrc(string(data), target.Hostname(), target.User.Username())
		if !isFound {
			continue
		}
		fix := fmt.Sprintf("delete that entry; to open the file, run: %s %s", editor(), printable.ShellWord(path))
		if entry.isOnly {
			fix = "it is the file's only entry; to put the file aside, run: mv " + printable.ShellWord(path) + " " +
				printable.ShellWord(path+".unused")
		}
		found = append(found, client.Override{
			Problem: fmt.Sprintf("git first tries the login of %q at %s:%d for %s",
				entry.login, path, entry.line, target.Host),
			Fix: fix,
		})
	}
	return found
}

func editor() string {
	if runtime.GOOS == "windows" {
		return "notepad"
	}
	return "${EDITOR:-vi}"
}

// netrcEntry is a machine in a .netrc file, or its default.
type netrcEntry struct {
	// machine is "" for the default.
	machine, login string
	hasPassword    bool
	line           int
	isOnly         bool
}

// findInNetrc returns the entry that would be used for a host, and for the user in its URL if there is one.
func findInNetrc(text, host, user string) (netrcEntry, bool) {
	entries := parseNetrc(text)
	for _, entry := range entries {
		isForHost := entry.machine == "" || strings.EqualFold(entry.machine, host)
		if isForHost && entry.hasPassword && (user == "" || entry.login == user) {
			entry.isOnly = len(entries) == 1
			return entry, true
		}
	}
	return netrcEntry{}, false
}

func parseNetrc(text string) (entries []netrcEntry) {
	// awaited is the keyword whose value is the next word, which may be on the next line.
	awaited, isInMacro := "", false
	for i, line := range strings.Split(text, "\n") {
		words := strings.Fields(line)
		if isInMacro || len(words) == 0 || strings.HasPrefix(words[0], "#") {
			isInMacro = isInMacro && len(words) > 0
			continue
		}
		for _, word := range words {
			switch {
			case awaited != "":
				if len(entries) > 0 {
					entries[len(entries)-1].set(awaited, strings.Trim(word, `"`))
				}
				awaited = ""
			case word == "macdef":
				isInMacro = true
			case word == "default":
				entries = append(entries, netrcEntry{line: i + 1})
			case word == "machine":
				entries = append(entries, netrcEntry{line: i + 1})
				awaited = word
			case word == "login" || word == "password" || word == "account":
				awaited = word
			}
		}
	}
	return entries
}

func (e *netrcEntry) set(keyword, value string) {
	switch keyword {
	case "machine":
		e.machine = value
	case "login":
		e.login = value
	case "password":
		e.hasPassword = true
	}
}

// configOverrides finds a header with a credential, and a password in an address, from the current folder.
func configOverrides(ctx context.Context, target *url.URL) (found []client.Override) {
	const keys = `^(http\.(.*\.)?extraheader|url\..*\.(push)?insteadof|remote\..*\.(push|lfs)?url|lfs\.(push)?url)$`
	hasPassword := func(address string) bool {
		parsed, err := url.Parse(address)
		if err != nil || parsed.User == nil {
			return false
		}
		_, isSet := parsed.User.Password()
		return isSet && matches(address, target.String())
	}
	entries, _ := list(ctx, keys) // The check of the helpers reports a configuration that cannot be read.
	for _, entry := range entries {
		kind, middle, last := entry.parts()
		edit := "git config --file " + printable.ShellWord(entry.origin)
		switch {
		case kind == "http" && (middle == "" || matches(middle, target.String())) && isAuthorization(entry.value):
			found = append(found, client.Override{
				Problem: fmt.Sprintf("git sends the Authorization header of %s in %s to %s",
					entry.name, entry.origin, target.Host),
				Fix: entry.fix(
					"run: " + edit + " --unset-all " + printable.ShellWord(entry.name) + " '^[Aa][Uu][Tt][Hh]'"),
			})
		case kind == "url" && hasPassword(middle):
			// The name of that section has the password, so no command can be shown for it.
			found = append(found, client.Override{
				Problem: fmt.Sprintf("a url section in %s puts a password into the addresses of %s",
					entry.origin, target.Host),
				Fix: entry.fix("delete that section; to open the file, run: " + edit + " --edit"),
			})
		case last != "extraheader" && kind != "url" && hasPassword(entry.value):
			clean, _ := url.Parse(entry.value)
			clean.User = nil
			found = append(found, client.Override{
				Problem: fmt.Sprintf("%s in %s has a password for %s", entry.name, entry.origin, target.Host),
				Fix: entry.fix(
					"run: " + edit + " " + printable.ShellWord(entry.name) + " " + printable.ShellWord(clean.String())),
			})
		}
	}
	return found
}

func isAuthorization(header string) bool {
	return strings.HasPrefix(strings.ToLower(strings.TrimSpace(header)), "authorization")
}

// fix returns the step for an entry that is in a file. Any other comes from the environment.
func (e configEntry) fix(inFile string) string {
	if strings.HasPrefix(e.origin, "command line") {
		return "unset GIT_CONFIG_COUNT and GIT_CONFIG_PARAMETERS"
	}
	return inFile
}
