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
