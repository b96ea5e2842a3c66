package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// secretHeadroom covers the record around a secret, and a successor that is a little longer.
const secretHeadroom = 256

// largeSecret is what a login is rehearsed with, as the size of its secret is not known yet.
const largeSecret = 4096

// Login is the record of a stored secret. It holds none itself.
type Login struct {
	flows.Login
	// Backend is fixed at login, as a desktop and an SSH session would choose differently.
	Backend keyring.Backend `json:"backend"`
	User    string          `json:"user,omitempty"`
	Created time.Time       `json:"created"`
	// SecretID is the server's ID of the PAT or client secret, if that is known for sure.
	SecretID string `json:"secret_id,omitempty"`
	// Anchor is the ID of the profile's [Anchor]. Earlier releases wrote none.
	Anchor string `json:"anchor,omitempty"`
}

// Place returns where the login is filed.
func (l Login) Place() Place { return Place{File: cfgfile.ID(l.File, os.Getenv), Profile: l.Profile} }

// IsOnlyCopy reports whether the secret is one that logging in again does not bring back.
func (l Login) IsOnlyCopy() bool { return authtype.Named(l.Method).Secret() != "" }

// SecretName says what kind of secret it is, for a person.
func (l Login) SecretName() string {
	if !l.IsOnlyCopy() {
		return "browser login"
	}
	return authtype.Named(l.Method).Login.Secret
}

func (l *Login) described() *flows.Login {
	if l == nil {
		return nil
	}
	return &l.Login
}

func (l Login) valid() bool { return hosts.IsIdentifier(l.ID) && l.Backend != "" && l.Method != "" }

// InCurrentFile reports whether the login's profile belongs to the config file that is in use.
func (l Login) InCurrentFile() bool {
	return cfgfile.ID(l.File, os.Getenv) == cfgfile.CurrentID(os.Getenv)
}

func (l Login) secretKey() string { return "login-" + l.ID }

type storedSecret struct {
	Secret string `json:"secret"`
}

func (s *Store) logins() folder { return s.local.folder("logins") }

// Login returns the record under key, or nil.
func (s *Store) Login(key flows.LoginKey) (*Login, error) {
	login, err := load[Login](s, s.logins(), key.Digest())
	if login == nil && err == nil && runtime.GOOS == "windows" {
		return s.respell(key)
	}
	if login == nil || login.LoginKey != key {
		return nil, err
	}
	return login, nil
}

// respell finds a record of the first release, which has its file's path in the case that was typed,
// and files it under key.
func (s *Store) respell(key flows.LoginKey) (*Login, error) {
	logins, _ := s.Logins()
	for _, login := range logins {
		earlier := login.Digest()
		if login.File = cfgfile.ID(login.File, os.Getenv); login.LoginKey != key {
			continue
		}
		if earlier != key.Digest() && put(s.logins(), key.Digest(), login) == nil {
			_ = s.logins().remove(earlier) // If it stays, it is only found again.
		}
		return &login, nil
	}
	return nil, nil
}

// Logins returns every record.
func (s *Store) Logins() ([]Login, error) { return loadAll[Login](s, s.logins()) }

// Find implements [flows.Logins].
func (s *Store) Find(key flows.LoginKey) (*flows.Login, error) {
	login, err := s.Login(key)
	return login.described(), err
}

func (s *Store) current(login flows.Login) (Login, error) {
	found, err := s.Login(login.LoginKey)
	if err != nil {
		return Login{}, err
	}
	if found == nil || found.ID != login.ID {
		return Login{}, fault.LoginNeeded.Errorf("it was logged out meanwhile")
	}
	return *found, nil
}

// Secret implements [flows.Logins].
func (s *Store) Secret(ctx context.Context, wanted flows.Login) (string, error) {
	login, err := s.current(wanted)
	if err != nil {
		return "", err
	}
	data, err := s.vault(login.Backend).get(ctx, login.secretKey())
	if err != nil {
		return "", err
	}
	stored, err := record.Decode[storedSecret](data)
	switch {
	case data == nil:
		return "", fault.LoginNeeded.Errorf("its secret is gone from the %s store", login.Backend)
	case errors.Is(err, record.ErrNewer):
		return "", fmt.Errorf("cannot read the stored login: %w", err)
	case err != nil || stored.Secret == "" || strings.ContainsAny(stored.Secret, "\r\n\x00"):
		return "", fault.LoginNeeded.Errorf("its secret in the %s store is damaged", login.Backend)
	}
	return stored.Secret, nil
}

// CheckWritable implements [flows.Logins].
func (s *Store) CheckWritable(ctx context.Context, wanted flows.Login, size int) error {
	login, err := s.current(wanted)
	if err != nil {
		return err
	}
	return s.vault(login.Backend).checkWritable(ctx, login.secretKey(), size+secretHeadroom)
}

// ReplaceSecret implements [flows.Logins].
func (s *Store) ReplaceSecret(ctx context.Context, wanted flows.Login, secret string) error {
	login, err := s.current(wanted)
	if err != nil {
		return err
	}
	return s.setSecret(ctx, login, secret)
}

func (s *Store) setSecret(ctx context.Context, login Login, secret string) error {
	data, err := record.Encode(storedSecret{secret})
	if err != nil {
		return err
	}
	return s.vault(login.Backend).set(ctx, login.secretKey(), data)
}

// Remove implements [flows.Logins]; the caller holds the login's lock. The record goes first, which
// ends the login even if the keyring then fails.
func (s *Store) Remove(ctx context.Context, wanted flows.Login) error {
	login, err := s.current(wanted)
	if errors.Is(err, flows.ErrLoginNeeded) {
		return nil
	}
	if err == nil {
		s.noteDiscard(login)
		err = s.logins().remove(login.Digest())
	}
	if err != nil {
		return err
	}
	return s.discard(ctx, login)
}

// Logout waits for a renewal that is under way, runs last, and removes the login.
func (s *Store) Logout(ctx context.Context, login Login, last func()) error {
	return s.locked(ctx, login.Digest(), func() error {
		last()
		return s.Remove(ctx, login.Login)
	})
}

// PrepareLogin chooses the backend for a new login, and proves that it, the record and the locks work.
func (s *Store) PrepareLogin(ctx context.Context, key flows.LoginKey) (keyring.Backend, error) {
	err := s.logins().checkWritable(key.Digest(), secretHeadroom)
	if err == nil {
		err = s.checkLocks(ctx, key.Digest(), record.Digest("edit"))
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

// SaveLogin stores a new login in place of any with the same key. The old one works until the
// record is replaced, in one step.
func (s *Store) SaveLogin(ctx context.Context, login Login, secret string) error {
	login.ID = strings.ToLower(rand.Text())
	login.Created = time.Now().UTC().Truncate(time.Second)
	return s.locked(ctx, login.Digest(), func() error {
		old, err := s.Login(login.LoginKey)
		if err != nil {
			return err
		}
		if err := s.setSecret(ctx, login, secret); err != nil {
			return err
		}
		if old != nil {
			s.noteDiscard(*old)
		}
		if err := put(s.logins(), login.Digest(), login); err != nil {
			_ = s.vault(login.Backend).remove(ctx, login.secretKey())
			return err
		}
		if old != nil {
			if err := s.discard(ctx, *old); err != nil {
				s.warn("replacing the earlier login: " + err.Error())
			}
		}
		return nil
	})
}

// Refile stores a login again as moved, with the same secret, and then runs repoint and removes the
// original. No renewal can spend the secret meanwhile, and a kill leaves at least one of the two.
func (s *Store) Refile(ctx context.Context, login, moved Login, repoint func() error) error {
	return s.locked(ctx, login.Digest(), func() error {
		if moved.LoginKey == login.LoginKey {
			if _, err := s.current(login.Login); err != nil {
				return err
			}
			return cmp.Or(put(s.logins(), moved.Digest(), moved), repoint())
		}
		secret, err := s.Secret(ctx, login.Login)
		if err == nil {
			err = s.SaveLogin(ctx, moved, secret)
		}
		if err == nil {
			err = repoint()
		}
		if err != nil {
			return err
		}
		return s.Remove(ctx, login.Login)
	})
}
