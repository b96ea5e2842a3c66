package safefile

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// Home is os.UserHomeDir for an environment that the caller reads. It returns "" if there is none.
func Home(getenv func(name string) string) string {
	if runtime.GOOS == "windows" {
		return getenv("USERPROFILE")
	}
	return getenv("HOME")
}

// Expand puts home in the place of a leading ~. It returns "" for such a path when there is no home.
func Expand(path, home string) string {
	switch {
	case path != "~" && !strings.HasPrefix(path, "~/") && !strings.HasPrefix(path, `~\`):
		return path
	case home == "":
		return ""
	}
	return filepath.Join(home, path[1:])
}

// UnixHomes lists where a tool that comes from Unix, such as git or kubectl, looks for the home. On
// Windows that may be a company's network drive.
func UnixHomes() []string {
	homes := []string{os.Getenv("HOME")}
	if drive, path := os.Getenv("HOMEDRIVE"), os.Getenv("HOMEPATH"); runtime.GOOS == "windows" {
		if drive != "" && path != "" {
			homes = append(homes, drive+path)
		}
		homes = append(homes, os.Getenv("USERPROFILE"))
	}
	return slices.DeleteFunc(homes, func(home string) bool { return home == "" })
}

// GitFiles returns the two places of git's global configuration, or nil if there is no home.
func GitFiles() []string {
	for _, home := range UnixHomes() {
		// git passes over a network drive that is not connected.
		if _, err := os.Stat(home); err == nil || home == os.Getenv("HOME") {
			return []string{filepath.Join(home, ".gitconfig"), filepath.Join(cmp.Or(os.Getenv("XDG_CONFIG_HOME"), filepath.Join(home, ".config")), "git", "config")}
		}
	}
	return nil
}

// Folded returns the one spelling that all names of a path share: Windows ignores their case.
func Folded(path string) string {
	if runtime.GOOS == "windows" {
		return strings.ToLower(path)
	}
	return path
}
