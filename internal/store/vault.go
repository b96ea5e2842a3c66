package store

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// vault holds secrets in one backend: a keyring, or our own files. The keyring library's file
// backend is not used, as it writes in place and needs a passphrase that nobody is there to give.
type vault struct {
	backend keyring.Backend
	keyring *keyring.Keyring
	files   folder
}

func (s *Store) secretFiles() folder { return s.local.folder("secrets") }

func (s *Store) vault(backend keyring.Backend) vault {
	return vault{backend: backend, keyring: s.Keyring, files: s.secretFiles()}
}

// Describe says where a backend keeps secrets, for a person.
func (s *Store) Describe(backend keyring.Backend) string {
	if backend == keyring.File {
		return "a plain file that only you can read, in " + s.secretFiles().dir()
	}
	return "the keyring (" + string(backend) + ")"
}

func (v vault) get(ctx context.Context, key string) ([]byte, error) {
	if v.backend == keyring.File {
		return v.files.read(key)
	}
	return v.keyring.Get(ctx, v.backend, key)
}

func (v vault) set(ctx context.Context, key string, value []byte) error {
	if v.backend == keyring.File {
		return v.files.write(key, value)
	}
	return v.keyring.Set(ctx, v.backend, key, value)
}

func (v vault) remove(ctx context.Context, key string) error {
	if v.backend == keyring.File {
		return v.files.remove(key)
	}
	return v.keyring.Remove(ctx, v.backend, key)
}

func (v vault) checkWritable(ctx context.Context, key string, size int) error {
	if v.backend == keyring.File {
		return v.files.checkWritable(key, size)
	}
	return v.keyring.Probe(ctx, v.backend, key, size)
}

// prove writes a new value, reads it back and deletes it.
func (v vault) prove(ctx context.Context, size int) error {
	key := "login-" + rand.Text() + "-probe"
	if v.backend == keyring.File {
		return v.files.checkWritable(key, size)
	}
	value := bytes.Repeat([]byte(key), size/len(key))
	if err := v.set(ctx, key, value); err != nil {
		return err
	}
	read, err := v.get(ctx, key)
	if err == nil && !bytes.Equal(read, value) {
		err = fault.WithFix(fmt.Errorf("the keyring (%s) does not give back what it was given", v.backend),
			"choose another store with DBX_KEYRING")
	}
	return cmp.Or(err, v.remove(context.WithoutCancel(ctx), key))
}
