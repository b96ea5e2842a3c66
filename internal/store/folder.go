package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

const extension = ".json"

// root is one of our top folders, or "" if the user has no home.
type root string

func (r root) folder(name string) folder { return folder{root: r, name: name} }

// folder holds one kind of record. Nothing is read from it or written to it unless it is private.
type folder struct {
	root root
	name string
}

func (f folder) dir() string { return filepath.Join(string(f.root), f.name) }

func (f folder) path(key string) string { return filepath.Join(f.dir(), key+extension) }

// check returns fs.ErrNotExist for a folder that is not there.
func (f folder) check() error {
	if f.root == "" {
		return fs.ErrNotExist
	}
	err := safefile.CheckPrivate(string(f.root))
	if err == nil {
		err = safefile.CheckPrivate(f.dir())
	}
	if _, cannotLook := errors.AsType[*fs.PathError](err); cannotLook {
		if explained := safefile.ExplainDenial(f.dir(), err); explained != err && !safefile.IsAnothers(safefile.Home(os.Getenv)) { //nolint:errorlint // It is the same or it is explained.
			return fault.Settings.Wrap(explained)
		}
		return fs.ErrNotExist // As with HOME=/dev/null. Writing will name the cause.
	}
	return fault.Settings.Wrap(err)
}

func (f folder) create() error {
	err := f.check()
	switch {
	case !errors.Is(err, fs.ErrNotExist):
		return err
	case f.root == "":
		return fault.WithHint(errors.New("there is no home folder to store it in"), "set HOME or DBX_HOME")
	}
	if err := safefile.MakeFolder(f.dir()); err != nil {
		return fault.WithStep(err, "set DBX_HOME to a folder that you can write to")
	}
	return f.check()
}

// read returns nil for a record that is not there.
func (f folder) read(key string) ([]byte, error) {
	err := f.check()
	var data []byte
	if err == nil {
		data, err = safefile.Read(f.path(key), safefile.ConfigLimit)
	}
	if _, tooLarge := errors.AsType[*safefile.TooLargeError](err); tooLarge {
		return []byte{}, nil // We never wrote that; it reads as damaged.
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return data, err
}

// checkReplaceable protects what a newer version wrote.
func (f folder) checkReplaceable(key string) error {
	if data, _ := f.read(key); record.IsNewer(data) {
		return fmt.Errorf("%s: %w", f.path(key), record.ErrNewer)
	}
	return nil
}

func (f folder) prepare(key string) error {
	if err := f.create(); err != nil {
		return err
	}
	return f.checkReplaceable(key)
}

func (f folder) write(key string, data []byte) error {
	if err := f.prepare(key); err != nil {
		return err
	}
	return safefile.Write(f.path(key), data)
}

func (f folder) checkWritable(key string, size int) error {
	if err := f.prepare(key); err != nil {
		return err
	}
	return safefile.CheckWritable(f.path(key), size)
}

func (f folder) remove(key string) error {
	if err := f.check(); err != nil {
		return unlessMissing(err)
	}
	if err := f.checkReplaceable(key); err != nil {
		return err
	}
	return safefile.Remove(f.path(key))
}

func (f folder) keys() ([]string, error) {
	if err := f.check(); err != nil {
		return nil, unlessMissing(err)
	}
	entries, err := os.ReadDir(f.dir())
	var keys []string
	for _, entry := range entries {
		if key, ok := strings.CutSuffix(entry.Name(), extension); ok {
			keys = append(keys, key)
		}
	}
	return keys, err
}

func unlessMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// validated is a record that can tell whether its fields make sense.
type validated interface{ valid() bool }

// load returns nil for a record that is missing, or damaged, which it warns of.
func load[T validated](s *Store, f folder, key string) (*T, error) {
	data, err := f.read(key)
	if err != nil || data == nil {
		return nil, err
	}
	value, err := record.Decode[T](data)
	if errors.Is(err, record.ErrNewer) {
		return nil, fmt.Errorf("%s: %w", f.path(key), err)
	}
	if err != nil || !value.valid() {
		s.warn("ignoring " + f.path(key) + ", which is damaged; a new login or setup fixes it")
		return nil, nil //nolint:nilerr // A miss, by design.
	}
	return &value, nil
}

// loadAll warns of the records that it cannot read, and goes on.
func loadAll[T validated](s *Store, f folder) ([]T, error) {
	keys, err := f.keys()
	var values []T
	for _, key := range keys {
		if value, err := load[T](s, f, key); err != nil {
			s.warn(err.Error())
		} else if value != nil {
			values = append(values, *value)
		}
	}
	return values, err
}

func put[T validated](f folder, key string, value T) error {
	data, err := record.Encode(value)
	if err != nil {
		return err
	}
	return f.write(key, data)
}
