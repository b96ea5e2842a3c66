package wrapper

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

const (
	folderPrefix = "dbx-credential-exec-"
	lockName     = ".lock"
)

// folder holds a child's files. Its lock is held for as long as exec lives, so one that is free was
// left by an exec that was killed.
type folder struct {
	path string
	lock *flock.Flock
}

func newFolder() (*folder, error) {
	path, err := os.MkdirTemp(safefile.RuntimeDir(), folderPrefix)
	if err == nil {
		path, err = filepath.Abs(path)
	}
	if err != nil {
		return nil, err
	}
	f := &folder{path: path, lock: flock.New(filepath.Join(path, lockName))}
	_ = f.lock.Lock() // On a disk without locks, nobody else can take it either.
	return f, nil
}

func (f *folder) remove() {
	entries, _ := os.ReadDir(f.path)
	for _, entry := range entries {
		if entry.Name() != lockName {
			_ = safefile.Remove(filepath.Join(f.path, entry.Name()))
		}
	}
	_ = f.lock.Unlock()
	_ = safefile.Remove(f.lock.Path())
	_ = os.RemoveAll(f.path)
}

// RemoveAbandoned removes the files of each exec that was killed. They may hold a database password.
func RemoveAbandoned() {
	for _, parent := range slices.Compact([]string{cmp.Or(safefile.RuntimeDir(), os.TempDir()), os.TempDir()}) {
		entries, _ := os.ReadDir(parent)
		for _, entry := range entries {
			if !entry.IsDir() || !strings.HasPrefix(entry.Name(), folderPrefix) {
				continue
			}
			path := filepath.Join(parent, entry.Name())
			if f := (&folder{path: path, lock: flock.New(filepath.Join(path, lockName))}); safefile.CheckPrivate(path) == nil && f.isAbandoned() {
				f.remove()
			}
		}
	}
}

func (f *folder) isAbandoned() bool {
	if _, err := os.Stat(f.lock.Path()); err != nil {
		// An earlier release took no lock, but renewed a password every hour.
		passwords, err := os.Stat(filepath.Join(f.path, "pgpass"))
		return err == nil && time.Since(passwords.ModTime()) > 2*time.Hour
	}
	// Its owner takes the lock before it writes any other file.
	if entries, _ := os.ReadDir(f.path); len(entries) < 2 {
		return false
	}
	taken, _ := f.lock.TryLock()
	return taken
}
