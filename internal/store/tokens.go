package store

import (
	"context"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// tokenAge is when a cached token is swept away. Each CI job leaves one, and none is used that long.
const tokenAge = 2 * time.Hour

// Tokens keeps short-lived secrets.
func (s *Store) Tokens() flows.Cache {
	if s.tokensInKeyring {
		return keyringCache{s}
	}
	return fileCache{folder: s.cache.folder("tokens"), sweep: true}
}

type fileCache struct {
	folder folder
	sweep  bool
}

func (c fileCache) Load(_ context.Context, key string) ([]byte, error) { return c.folder.read(key) }

func (c fileCache) Save(_ context.Context, key string, value []byte) error {
	if c.sweep {
		for _, old := range c.folder.staleKeys() {
			_ = c.folder.remove(old)
		}
	}
	if err := c.folder.prepare(key); err != nil {
		return err
	}
	return safefile.WriteCache(c.folder.path(key), value)
}

func (f folder) staleKeys() (stale []string) {
	keys, _ := f.keys()
	for _, key := range keys {
		if info, err := os.Stat(f.path(key)); err == nil && time.Since(info.ModTime()) > tokenAge {
			stale = append(stale, key)
		}
	}
	return stale
}

// keyringCache keeps access tokens in the keyring, and on disk only a pointer to each. The pointer
// saves a keyring call for a miss, and lets logout find what to remove.
type keyringCache struct{ store *Store }

type tokenPointer struct {
	Backend keyring.Backend `json:"backend"`
}

func (p tokenPointer) valid() bool { return p.Backend != "" }

func (c keyringCache) pointers() folder { return c.store.local.folder("keyring-tokens") }

func (c keyringCache) Load(ctx context.Context, key string) ([]byte, error) {
	pointer, err := load[tokenPointer](c.store, c.pointers(), key)
	if pointer == nil {
		return nil, err
	}
	return c.store.vault(pointer.Backend).get(ctx, "token-"+key)
}

func (c keyringCache) Save(ctx context.Context, key string, value []byte) error {
	backend, err := c.store.Keyring.Choose(ctx)
	if err != nil {
		return err
	}
	if backend == keyring.File && textfile.Getenv("DBX_KEYRING") == "" {
		return errors.New(
			"DBX_TOKEN_CACHE=keyring keeps it off the disk, and this machine has no keyring; unset that variable")
	}
	for _, old := range c.pointers().staleKeys() {
		_ = c.remove(ctx, old)
	}
	if old, _ := c.Load(ctx, key); record.IsNewer(old) {
		return record.ErrNewer
	}
	if err := put(c.pointers(), key, tokenPointer{backend}); err != nil {
		return err
	}
	return c.store.vault(backend).set(ctx, "token-"+key, value)
}

func (c keyringCache) remove(ctx context.Context, key string) error {
	pointer, err := load[tokenPointer](c.store, c.pointers(), key)
	if pointer != nil {
		err = c.store.vault(pointer.Backend).remove(ctx, "token-"+key)
	}
	if err != nil {
		return err
	}
	return c.pointers().remove(key)
}

// DropTokens removes the cached tokens whose key begins with prefix.
func (s *Store) DropTokens(ctx context.Context, prefix string) (err error) {
	drop := func(f folder, remove func(key string) error) {
		keys, listErr := f.keys()
		err = errors.Join(err, listErr)
		for _, key := range keys {
			if strings.HasPrefix(key, prefix) {
				err = errors.Join(err, remove(key))
			}
		}
	}
	files, inKeyring := s.cache.folder("tokens"), keyringCache{s}
	drop(files, files.remove)
	drop(inKeyring.pointers(), func(key string) error { return inKeyring.remove(ctx, key) })
	return err
}
