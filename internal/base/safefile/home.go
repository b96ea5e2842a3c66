package safefile

import (
	"path/filepath"
	"runtime"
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
