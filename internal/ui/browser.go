package ui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
)

// ErrNoBrowser means that this session has no browser, as over SSH or in a container.
var ErrNoBrowser = errors.New("no browser can be opened here")

// OpenBrowser starts a browser and does not wait for it. chosen is a command in the form of BROWSER, or "".
func OpenBrowser(chosen, address string) error {
	failure := ErrNoBrowser
	for _, words := range commands(chosen, address) {
		cmd, err := subprocess.New(context.Background(), words[0], words[1:]...)
		if err == nil {
			// With no streams of ours, it can neither write into a protocol nor hold its pipe open.
			subprocess.Detach(cmd)
			err = cmd.Start()
		}
		if err == nil {
			go func() { _ = cmd.Wait() }()
			return nil
		}
		if chosen != "" {
			failure = fault.WithHint(fmt.Errorf("cannot start %s, which is this profile's browser", words[0]),
				"name another with --browser, or forget it with --browser default")
		} else if strings.TrimSpace(os.Getenv("BROWSER")) != "" {
			failure = fmt.Errorf("cannot start %s, which BROWSER names; fix or unset that variable", words[0])
		}
	}
	return failure
}

// nativePath turns Git Bash's /c/folder into C:/folder, which it does for arguments but not for every variable.
func nativePath(path string) string {
	if runtime.GOOS == "windows" && len(path) > 3 && path[0] == '/' && path[2] == '/' {
		return path[1:2] + ":" + path[2:]
	}
	return path
}

// CheckBrowser fails unless a command in the form of BROWSER can be started.
func CheckBrowser(command string) (err error) {
	for _, words := range fromSetting(command, "") {
		if _, err = exec.LookPath(words[0]); err == nil {
			return nil
		}
	}
	return err
}

func commands(chosen, address string) [][]string {
	if setting := cmp.Or(chosen, strings.TrimSpace(os.Getenv("BROWSER"))); setting != "" {
		return fromSetting(setting, address)
	}
	switch {
	case os.Getenv("SSH_CONNECTION") != "" && os.Getenv("DISPLAY") == "":
		return nil
	case runtime.GOOS == "darwin":
		return [][]string{{"open", address}}
	case runtime.GOOS == "windows":
		// Not "cmd /c start", which would read the & in the address.
		return [][]string{{"rundll32", "url.dll,FileProtocolHandler", address}}
	case os.Getenv("WSL_DISTRO_NAME") != "":
		return [][]string{{"wslview", address}, {"rundll32.exe", "url.dll,FileProtocolHandler", address}}
	case os.Getenv("DISPLAY") == "" && os.Getenv("WAYLAND_DISPLAY") == "":
		return nil
	}
	return [][]string{{"xdg-open", address}, {"x-www-browser", address}}
}

// fromSetting reads BROWSER: a list of commands, in which %s may stand for the address. No shell
// sees the address.
func fromSetting(setting, address string) (commands [][]string) {
	for _, words := range splitCommands(setting) {
		if len(words) > 0 {
			words[0] = nativePath(words[0])
		}
		// A path with spaces may have no quotes.
		for end := len(words); end > 1; end-- {
			if _, err := exec.LookPath(strings.Join(words[:end], " ")); err == nil {
				words = slices.Replace(words, 0, end, strings.Join(words[:end], " "))
				break
			}
		}
		if len(words) == 0 || words[0] == "none" {
			continue
		}
		if at := slices.IndexFunc(words, func(word string) bool { return strings.Contains(word, "%s") }); at > 0 {
			words[at] = strings.Replace(words[at], "%s", address, 1)
		} else {
			words = append(words, address)
		}
		commands = append(commands, words)
	}
	return commands
}

// splitCommands lets quotes hold spaces and separators, and a backslash a space. An apostrophe within a word is a letter.
func splitCommands(setting string) (commands [][]string) {
	separator := string(os.PathListSeparator)
	commands = make([][]string, 1)
	for _, word := range regexp.MustCompile(`'[^']*'|(?:"[^"]*"|\\ |[^\s`+separator+`])+|`+separator).FindAllString(
		setting, -1) {
		switch last := &commands[len(commands)-1]; {
		case word == separator:
			commands = append(commands, nil)
		case word[0] == '\'':
			*last = append(*last, strings.Trim(word, "'"))
		default:
			*last = append(*last, strings.NewReplacer(`"`, "", `\ `, " ", `\(`, "(", `\)`, ")").Replace(word))
		}
	}
	return commands
}
