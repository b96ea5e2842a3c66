package safefile

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// CheckPrivate only checks that the folder exists: on Windows the access list of the user's
// profile protects it, and mode bits say nothing.
func CheckPrivate(folder string) error {
	_, err := os.Stat(folder)
	return err
}

func keepOwner(*os.File, fs.FileInfo) {}

// IsAnothers is false: a user's profile is their own.
func IsAnothers(string) bool { return false }

// CheckNotSudo passes: an elevated process is still the same user.
func CheckNotSudo(string) error { return nil }

// ExplainDenial has nothing to add.
func ExplainDenial(_ string, err error) error { return err }

// RuntimeDir is "": Windows has none.
func RuntimeDir() string { return "" }

// ShortPath returns the 8.3 spelling of a path that is not plain ASCII or has a space, if the disk keeps one.
func ShortPath(path string) string {
	long, err := syscall.UTF16PtrFromString(path)
	if err != nil || !strings.ContainsFunc(path, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return path
	}
	var short [1024]uint16
	if size, err := syscall.GetShortPathName(long, &short[0], uint32(len(short))); err == nil && int(size) < len(short) {
		return syscall.UTF16ToString(short[:size])
	}
	if parent := filepath.Dir(filepath.Clean(path)); parent != filepath.Clean(path) {
		return filepath.Join(ShortPath(parent), filepath.Base(path)) // It does not exist yet.
	}
	return path
}
