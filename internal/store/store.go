// Package store is all that the programs keep: logins, bindings, cached tokens, notes and locks.
package store

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

const appFolder = "dbx-credential"

// Store is shared by the three programs. Opening it creates nothing.
type Store struct {
	// Keyring holds the secrets of logins.
	Keyring *keyring.Keyring

	// local has what belongs to this machine's keyring, and home the rest.
	home, local, cache root
	tokensInKeyring    bool
	warn               func(string)
}

// Open finds the user's folders. A missing home is no error until something must be written.
func Open(ring *keyring.Keyring, warn func(string)) (*Store, error) {
	s := &Store{Keyring: ring, warn: warn}
	switch mode := strings.ToLower(textfile.Getenv("DBX_TOKEN_CACHE")); mode {
	case "keyring":
		s.tokensInKeyring = true
	case "", "file":
	default:
		return nil, fault.WithHint(fault.Settings.Errorf("DBX_TOKEN_CACHE is %q", mode), "use keyring or file")
	}
	if home := safefile.Expand(textfile.Getenv("DBX_HOME"), safefile.Home(os.Getenv)); home != "" {
		s.home = root(home)
		s.local = root(home)
		s.cache = root(home)
		return s, nil
	}
	s.home = under(os.UserConfigDir())
	s.cache = under(os.UserCacheDir())
	s.local = s.home
	// On Windows the first folder follows a user to other machines, and secrets do not. Logins that
	// the first release put there stay.
	if runtime.GOOS == "windows" && (s.cache.folder("logins").check() == nil || s.logins().check() != nil) {
		s.local = s.cache
	}
	if folder := safefile.RuntimeDir(); folder != "" {
		s.cache = under(folder, nil)
	}
	return s, nil
}

func under(parent string, err error) root {
	if err != nil {
		return ""
	}
	return root(filepath.Join(parent, appFolder))
}

// Notes keeps what is no secret and only saves work.
func (s *Store) Notes() flows.Cache { return fileCache{folder: s.home.folder("notes")} }

// Home returns the folder of logins.
func (s *Store) Home() string { return string(s.local) }

// Check reports whatever keeps the store's folders from being used.
func (s *Store) Check() error {
	var problems []error
	for _, f := range []folder{s.logins(), s.bindings(), s.secretFiles(), s.locks(), s.cache.folder("tokens")} {
		if err := f.check(); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	for _, f := range []folder{s.locks(), s.cache.folder("tokens")} {
		problems = append(problems, f.checkWritable("probe", 1))
	}
	return cmp.Or(problems...)
}
