package safefile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

// Write replaces the file at path, atomically and synced. It follows symlinks, and keeps the mode
// and owner of a file that exists. A new file is private. One that cannot be replaced, such as a file
// that is mounted by itself, is written in place.
func Write(path string, data []byte) error { return write(path, data, true) }

// WriteCache is Write for what can be made again. It does not wait for the disk, so a power cut may damage the file.
func WriteCache(path string, data []byte) error { return write(path, data, false) }

func write(path string, data []byte, syncs bool) error {
	return stage(path, data, syncs, func(temp string, target destination) error {
		if temp != "" {
			err := patiently(func() error { return os.Rename(temp, target.path) })
			if err == nil {
				removeLeftovers(target.path, time.Minute)
			}
			if err == nil && syncs {
				syncFolder(filepath.Dir(target.path))
			}
			if target.info == nil || !errors.Is(err, syscall.EBUSY) && !errors.Is(err, syscall.EXDEV) && !isDenial(err) && !isBusy(err) {
				return err
			}
		}
		return overwrite(target, data)
	})
}

// CheckWritable does all that Write would do for size bytes, short of replacing the file.
func CheckWritable(path string, size int) error {
	return stage(path, make([]byte, size), true, func(string, destination) error { return nil })
}

// MakeFolder makes a private folder, with any that are missing above it.
func MakeFolder(path string) error {
	if err := CheckNotSudo(path); err != nil {
		return err
	}
	return ExplainDenial(path, os.MkdirAll(path, 0o700))
}

// destination is a file at the end of its links. Its info is nil if it does not exist yet.
type destination struct {
	path string
	info fs.FileInfo
}

func isDenial(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
}

// stage gives commit a file beside the target that holds data, or "" if the folder takes none.
func stage(path string, data []byte, syncs bool, commit func(temp string, target destination) error) (err error) {
	defer func() {
		if err != nil {
			err = cannotWrite(path, err)
		}
	}()
	target, err := prepare(path)
	if err != nil {
		return err
	}
	temp, err := os.CreateTemp(filepath.Dir(target.path), tempPrefix(target.path))
	if target.info != nil && isDenial(err) {
		return commit("", target)
	}
	if err != nil {
		return err
	}
	defer func() { _ = patiently(func() error { return os.Remove(temp.Name()) }) }()
	if err := cmp.Or(fill(temp, target, data, syncs), temp.Close()); err != nil {
		return err
	}
	return commit(temp.Name(), target)
}

func prepare(path string) (target destination, err error) {
	if target.path, err = followLinks(path); err != nil {
		return target, err
	}
	switch target.info, err = os.Stat(target.path); {
	case err != nil:
		return target, MakeFolder(filepath.Dir(target.path))
	case !target.info.Mode().IsRegular():
		return target, errors.New("it is not a regular file")
	case target.info.Mode().Perm()&0o200 == 0:
		return target, errReadOnly
	}
	// Only opening it shows a read-only mount.
	file, err := open(target.path, os.O_WRONLY)
	switch {
	case err == nil:
		return target, file.Close()
	case errors.Is(err, syscall.EROFS):
		return target, errReadOnly
	}
	return target, err
}

func fill(temp *os.File, target destination, data []byte, syncs bool) error {
	if target.info != nil {
		keepOwner(temp, target.info)
		_ = temp.Chmod(target.info.Mode().Perm()) // It stays private on a disk that keeps no modes.
	}
	if _, err := temp.Write(data); err != nil || !syncs {
		return err
	}
	return syncFile(temp)
}

// overwrite grows the file first, so that a full disk is met while the old text is still whole.
func overwrite(target destination, data []byte) (err error) {
	file, err := open(target.path, os.O_WRONLY)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, file.Close()) }()
	if size := target.info.Size(); size < int64(len(data)) {
		if _, err := file.WriteAt(bytes.Repeat([]byte("\n"), len(data)-int(size)), size); err != nil {
			return errors.Join(err, file.Truncate(size))
		}
	}
	if _, err := file.WriteAt(data, 0); err != nil {
		return err
	}
	return cmp.Or(file.Truncate(int64(len(data))), syncFile(file))
}

// syncFile forgives a shared folder that cannot sync.
func syncFile(file *os.File) error {
	if err := file.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}

// Remove deletes the file, if it exists, with any copy that a killed writer left beside it.
func Remove(path string) error {
	removeLeftovers(path, 0)
	switch err := patiently(func() error { return os.Remove(path) }); {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case isBusy(err):
		return fault.WithFix(err, "another program may have it open; close that, and try again")
	default:
		return err
	}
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

var errReadOnly = errors.New("it is read-only")

// IsReadOnly reports the failure to write a file that is not ours to change, as under Nix.
func IsReadOnly(err error) bool { return errors.Is(err, errReadOnly) || isDenial(err) }

// ReadOnly returns that failure for a file that exists, without writing anything. Otherwise it returns nil.
func ReadOnly(path string) error {
	if _, err := os.Stat(path); err != nil {
		return nil //nolint:nilerr // Whether it can be made shows only when that is tried.
	}
	// A file that another program has open just now, as on Windows, is not read-only.
	if target, err := prepare(path); IsReadOnly(err) && !isBusy(err) || target.info != nil && !target.info.Mode().IsRegular() {
		return cannotWrite(path, err)
	}
	return nil
}

func cannotWrite(path string, err error) error {
	if pathErr, ok := err.(*fs.PathError); ok { //nolint:errorlint // A wrapped one has been explained.
		err = ExplainDenial(path, pathErr.Err) // Its path may be a temporary file's, which means nothing to the user.
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
