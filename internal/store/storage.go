package store

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/mounts"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// This file keeps the bytes of what package records says about profiles. All of it belongs to this
// machine's keyring, and so is in the folder that does not roam.

// largeSecret is what a login is rehearsed with, as the size of its secret is not known yet.
const largeSecret = 4096

func (s *Store) logins() folder { return s.local.folder("logins") }

// PrepareLogin chooses the backend for a new login, and proves that it, a record and the locks work.
func (s *Store) PrepareLogin(ctx context.Context) (keyring.Backend, error) {
	const smallRecord = 256
	err := s.logins().checkWritable("probe", smallRecord)
	if err == nil {
		err = s.checkLocks(ctx, record.Digest("edit"))
	}
	if err != nil {
		return "", fmt.Errorf("a login cannot be saved: %w", err)
	}
	backend, err := s.Keyring.Choose(ctx)
	if err != nil {
		return "", err
	}
	return backend, s.vault(backend).prove(ctx, largeSecret)
}

// Keys lists the records in a folder.
func (s *Store) Keys(folder string) ([]string, error) { return s.local.folder(folder).keys() }

// Read returns nil for a record that is missing.
func (s *Store) Read(folder, key string) ([]byte, error) { return s.local.folder(folder).read(key) }

// Write adds or replaces a record, unless a newer version wrote it.
func (s *Store) Write(folder, key string, data []byte) error {
	return s.local.folder(folder).write(key, data)
}

// RemoveRecord accepts a record that is missing.
func (s *Store) RemoveRecord(folder, key string) error { return s.local.folder(folder).remove(key) }

// Path returns where a record is.
func (s *Store) Path(folder, key string) string { return s.local.folder(folder).path(key) }

// IsOnVolume reports whether the store is mounted apart from the home.
func (s *Store) IsOnVolume() bool {
	return s.local != "" && mounts.Current().IsOnVolume(safefile.Home(os.Getenv), string(s.local))
}

// ChooseBackend returns the keyring for a new secret.
func (s *Store) ChooseBackend(ctx context.Context) (keyring.Backend, error) {
	return s.Keyring.Choose(ctx)
}

// ReadItem returns nil for an item that is missing.
func (s *Store) ReadItem(ctx context.Context, backend keyring.Backend, name string) ([]byte, error) {
	return s.vault(backend).get(ctx, name)
}

// WriteItem adds or replaces an item.
func (s *Store) WriteItem(ctx context.Context, backend keyring.Backend, name string, data []byte) error {
	return s.vault(backend).set(ctx, name, data)
}

// RemoveItem accepts an item that is missing.
func (s *Store) RemoveItem(ctx context.Context, backend keyring.Backend, name string) error {
	return s.vault(backend).remove(ctx, name)
}

// CheckItemWritable proves that an item could be replaced by size bytes.
func (s *Store) CheckItemWritable(ctx context.Context, backend keyring.Backend, name string, size int) error {
	return s.vault(backend).checkWritable(ctx, name, size)
}

// HookFolder is the private folder of the hook's links.
type HookFolder struct{ folder folder }

// HookFolder avoids a space where it can, as the Java SDK hands the path to a shell without quotes.
func (s *Store) HookFolder() HookFolder {
	usual := s.local.folder("hooks")
	home := safefile.Home(os.Getenv)
	mayMove := runtime.GOOS != "windows" && textfile.Getenv("DBX_HOME") == "" && filepath.IsAbs(home)
	if mayMove && strings.Contains(usual.dir(), " ") && !strings.Contains(home, " ") {
		return HookFolder{root(filepath.Join(home, "."+appFolder)).folder("hooks")}
	}
	return HookFolder{usual}
}

// Dir returns "" for a user with no home.
func (h HookFolder) Dir() string {
	if h.folder.root == "" {
		return ""
	}
	return h.folder.dir()
}

// Check fails if the folder is missing, or not private.
func (h HookFolder) Check() error { return h.folder.check() }

// Create makes the folder.
func (h HookFolder) Create() error { return h.folder.create() }
