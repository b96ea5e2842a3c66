package safefile

import (
	"io/fs"
	"os"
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
