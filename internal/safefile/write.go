package safefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Write replaces the file at path, atomically and synced. It follows symlinks, and keeps the mode
// and owner of a file that exists. A new file is private.
func Write(path string, data []byte) error {
	return stage(path, data, func(temp, target string) error {
		if err := os.Rename(temp, target); err != nil {
			return err
		}
		syncFolder(filepath.Dir(target))
		removeLeftovers(target, time.Minute)
		return nil
	})
}

// CheckWritable does all that Write would do for size bytes, short of replacing the file.
func CheckWritable(path string, size int) error {
	return stage(path, make([]byte, size), func(_, _ string) error { return nil })
}

// Remove deletes the file, if it exists, with any copy that a killed writer left beside it.
func Remove(path string) error {
	removeLeftovers(path, 0)
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func stage(path string, data []byte, commit func(temp, target string) error) (err error) {
	defer func() {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err // Its path is the temporary file's, which means nothing to the user.
		}
		if err != nil {
			err = fmt.Errorf("cannot write %s: %w", path, err)
		}
	}()
	target, err := followLinks(path)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(target), 0o700); err != nil {
		return err
	}
	temp, err := os.CreateTemp(filepath.Dir(target), tempPrefix(target))
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(temp.Name()) }()
	err = fill(temp, target, data)
	if closeErr := temp.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		return err
	}
	return commit(temp.Name(), target)
}

func fill(temp *os.File, target string, data []byte) error {
	if info, err := os.Stat(target); err == nil {
		if !info.Mode().IsRegular() {
			return errors.New("it is not a regular file")
		}
		if info.Mode().Perm()&0o200 == 0 {
			return errors.New("it is read-only")
		}
		keepOwner(temp, info)
		if err := temp.Chmod(info.Mode().Perm()); err != nil {
			return err
		}
	}
	if _, err := temp.Write(data); err != nil {
		return err
	}
	return temp.Sync()
}

// followLinks is filepath.EvalSymlinks for a target that may not exist yet.
func followLinks(path string) (string, error) {
	for range 40 {
		if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
			path = filepath.Join(folder, filepath.Base(path))
		}
		next, err := os.Readlink(path)
		if err != nil {
			return path, nil //nolint:nilerr // Whatever is not a link is the target.
		}
		if !filepath.IsAbs(next) {
			next = filepath.Join(filepath.Dir(path), next)
		}
		path = next
	}
	return "", errors.New("its symlinks form a loop")
}

func tempPrefix(target string) string { return "." + filepath.Base(target) + ".dbx-tmp-" }

func removeLeftovers(target string, minAge time.Duration) {
	entries, _ := os.ReadDir(filepath.Dir(target))
	prefix := tempPrefix(target)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), prefix) {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) >= minAge {
			_ = os.Remove(filepath.Join(filepath.Dir(target), entry.Name()))
		}
	}
}

// syncFolder makes a rename durable. Windows and some file systems cannot, which is no failure.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}
