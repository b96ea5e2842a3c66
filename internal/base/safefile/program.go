package safefile

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
)

// Link makes path a symbolic link to target, in one step.
func Link(target, path string) error {
	if now, err := os.Readlink(path); err == nil && now == target {
		return nil
	}
	return replace(path, func(temp string) error { return os.Symlink(target, temp) })
}

// CopyProgram makes path a copy of a program, in one step. It never writes through a link.
func CopyProgram(program, path string) error {
	if IsCopyOf(program, path) {
		return nil
	}
	return replace(path, func(temp string) error {
		info, statErr := os.Stat(program)
		data, err := os.ReadFile(program)
		if err := cmp.Or(statErr, err); err != nil {
			return err
		}
		return cmp.Or(os.WriteFile(temp, data, 0o700), os.Chtimes(temp, info.ModTime(), info.ModTime())) //nolint:gosec // It must run.
	})
}

// IsCopyOf reports whether [CopyProgram] has made path of program as that is now.
func IsCopyOf(program, path string) bool {
	original, errA := os.Stat(program)
	copied, errB := os.Lstat(path)
	return errA == nil && errB == nil && original.Size() == copied.Size() && original.ModTime().Unix() == copied.ModTime().Unix()
}

func replace(path string, create func(temp string) error) error {
	removeLeftovers(path, 0)
	temp := filepath.Join(filepath.Dir(path), tempPrefix(path)+"new")
	err := create(temp)
	if err == nil {
		err = patiently(func() error { return os.Rename(temp, path) })
	}
	if err != nil {
		_ = os.Remove(temp)
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// KeepFromOthers takes away the rights of all but the file's owner, and reports whether they had any.
func KeepFromOthers(path string) (bool, error) {
	info, err := os.Stat(path)
	if err != nil || runtime.GOOS == "windows" || info.Mode().Perm()&0o077 == 0 {
		return false, nil //nolint:nilerr // A new file is private.
	}
	return true, os.Chmod(path, info.Mode().Perm()&0o700)
}
