package ui

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
)

// OpenBrowser starts a browser and does not wait for it. It fails at once where there is none to start,
// as over SSH or in a container.
func OpenBrowser(address string) error {
	for _, words := range commands(address) {
		cmd := exec.Command(words[0], words[1:]...) //nolint:noctx // The browser outlives the login.
		// With no streams of ours, it can neither write into a protocol nor hold its pipe open.
		subprocess.Detach(cmd)
		if cmd.Start() == nil {
			go func() { _ = cmd.Wait() }()
			return nil
		}
	}
	return errors.New("no browser can be opened here")
}

func commands(address string) [][]string {
	if setting := strings.TrimSpace(os.Getenv("BROWSER")); setting != "" {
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
	for _, command := range filepath.SplitList(setting) {
		words := strings.Fields(command)
		if _, err := exec.LookPath(command); err == nil {
			words = []string{command} // A path with spaces.
		}
		if len(words) == 0 || command == "none" {
			continue
		}
		if at := slices.IndexFunc(words, func(word string) bool { return strings.Contains(word, "%s") }); at > 0 {
			words[at] = strings.Replace(strings.Trim(words[at], `"'`), "%s", address, 1)
		} else {
			words = append(words, address)
		}
		commands = append(commands, words)
	}
	return commands
}
