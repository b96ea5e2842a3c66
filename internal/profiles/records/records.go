// Package records is the format of what we store about profiles: small JSON files without secrets, and
// the keyring items that hold the secrets. Package legacy reads what earlier releases stored.
package records

import (
	"context"
	"errors"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// format is the version of the records in which a login belongs to a profile's ID.
const format = 2

// Storage holds bytes: files in named folders, and items in a keyring.
type Storage interface {
	Keys(folder string) ([]string, error)
	// Read returns nil for a record that is missing, and RemoveRecord accepts one.
	Read(folder, key string) ([]byte, error)
	Write(folder, key string, data []byte) error
	RemoveRecord(folder, key string) error
	// Path names a record for a person.
	Path(folder, key string) string

	// IsOnVolume reports whether the records, and the secrets that are in files, would outlast a container.
	IsOnVolume() bool

	// ChooseBackend returns the keyring in which a new secret is kept.
	ChooseBackend(ctx context.Context) (keyring.Backend, error)
	// ReadItem returns nil for an item that is missing, and RemoveItem accepts one.
	ReadItem(ctx context.Context, backend keyring.Backend, name string) ([]byte, error)
	WriteItem(ctx context.Context, backend keyring.Backend, name string, data []byte) error
	RemoveItem(ctx context.Context, backend keyring.Backend, name string) error
	// CheckItemWritable proves that an item could be replaced by size bytes.
	CheckItemWritable(ctx context.Context, backend keyring.Backend, name string, size int) error

	// DropTokens removes the cached tokens whose key begins with prefix.
	DropTokens(ctx context.Context, prefix string) error
}

// Records reads and writes the records in a [Storage].
type Records struct {
	Storage
	// Warn is told of a damaged record, which then counts as missing.
	Warn func(string)
}

// Unreadable is a record that is damaged, or that a newer version wrote.
type Unreadable struct {
	Folder, Key, Path string
	Err               error
}

// IsDamaged reports whether the record may be replaced.
func (u Unreadable) IsDamaged() bool { return errors.Is(u.Err, record.ErrDamaged) }

// Validated is a record that can tell whether its fields make sense.
type Validated interface{ IsValid() bool }

// read returns nil for a record that is missing.
func read[T Validated](r Records, folder, key string) (*T, error) {
	data, err := r.Read(folder, key)
	if err != nil || data == nil {
		return nil, err
	}
	value, err := record.Decode[T](data)
	if err == nil && !value.IsValid() {
		err = record.ErrDamaged
	}
	if errors.Is(err, record.ErrDamaged) {
		r.Warn("ignoring " + r.Path(folder, key) + ", which is damaged; a new login or setup fixes it")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.Path(folder, key), err)
	}
	return &value, nil
}

// Load returns nil for a record that is missing or damaged.
func Load[T Validated](r Records, folder, key string) (*T, error) {
	value, err := read[T](r, folder, key)
	if errors.Is(err, record.ErrDamaged) {
		return nil, nil
	}
	return value, err
}

// List returns the records of a folder whose key is wanted. A nil wanted takes them all.
func List[T Validated](r Records, folder string, wanted func(key string) bool) ([]T, []Unreadable, error) {
	keys, err := r.Keys(folder)
	var values []T
	var unreadable []Unreadable
	for _, key := range keys {
		if wanted != nil && !wanted(key) {
			continue
		}
		value, err := read[T](r, folder, key)
		if err != nil {
			unreadable = append(unreadable, Unreadable{Folder: folder, Key: key, Path: r.Path(folder, key), Err: err})
		} else if value != nil {
			values = append(values, *value)
		}
	}
	return values, unreadable, err
}

func save[T Validated](r Records, folder, key string, value T) error {
	data, err := record.EncodeAs(format, value)
	if err != nil {
		return err
	}
	return r.Write(folder, key, data)
}
