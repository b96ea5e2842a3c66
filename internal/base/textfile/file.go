package textfile

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

// File is a user's configuration file, decoded.
type File struct {
	Path     string
	Text     string
	Encoding Encoding
	Exists   bool
}

// Load reads a configuration file. One that is missing is empty.
func Load(path string) (File, error) {
	file := File{Path: path}
	data, err := safefile.Read(path, safefile.ConfigLimit)
	if errors.Is(err, fs.ErrNotExist) {
		return file, nil
	}
	if err != nil {
		return file, fault.Settings.Wrap(err)
	}
	file.Exists = true
	if file.Text, file.Encoding, err = Decode(data); err != nil {
		return file, fault.Settings.Errorf("cannot read %s: %w", path, err)
	}
	return file, nil
}

// Save replaces the file's text, in its own encoding, and reports whether that changed it.
func (f File) Save(text string) (changed bool, err error) {
	if text == f.Text {
		return false, nil
	}
	data, err := f.Encoding.Encode(text)
	if err != nil {
		return false, fault.Settings.Errorf("cannot write %s: %w", f.Path, err)
	}
	if len(data) > safefile.ConfigLimit {
		return false, fault.Settings.Errorf("cannot write %s: it would pass the limit of 4 MiB", f.Path)
	}
	return true, safefile.Write(f.Path, data)
}

// Read decodes a request from r, which what names in errors. It stops waiting when ctx ends.
func Read(ctx context.Context, r io.Reader, what string) (string, Encoding, error) {
	var data []byte
	read := make(chan error, 1)
	go func() {
		var err error
		data, err = safefile.ReadAll(r, safefile.RequestLimit, what)
		read <- err
	}()
	var err error
	select {
	case err = <-read:
	case <-ctx.Done():
		return "", Encoding{}, ctx.Err()
	}
	if err != nil {
		return "", Encoding{}, fault.Settings.Wrap(err)
	}
	text, encoding, err := Decode(data)
	if err != nil {
		return "", encoding, fault.Settings.Errorf("cannot read %s: %w", what, err)
	}
	return text, encoding, nil
}

// Secret returns the one token or secret that a person typed, pasted or piped.
func Secret(text string) (string, error) {
	secret := Unquote(text)
	switch {
	case secret == "":
		return "", errors.New("it is empty")
	case IsPlaceholder(secret):
		return "", fault.WithHint(errors.New("it is a <placeholder>"), "put the real value in its place")
	case strings.ContainsAny(secret, "\r\n"):
		return "", fault.WithHint(errors.New("it has more than one line"), "give the value alone")
	case !printable.IsWord(secret):
		return "", fault.WithHint(errors.New("it holds a space or a character outside ASCII"), "copy it again, alone")
	}
	return secret, nil
}
