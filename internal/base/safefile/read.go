// Package safefile reads files within a limit and replaces them without ever tearing one.
package safefile

import (
	"bytes"
	"fmt"
	"io"
	"os"
)

// The limits on input, in bytes.
const (
	ConfigLimit  = 4 << 20
	RequestLimit = 1 << 20
)

// TooLargeError reports input past a limit.
type TooLargeError struct {
	What  string
	Limit int
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("%s is larger than the limit of %d MiB", e.What, e.Limit>>20)
}

// Read returns the file's bytes, or an error if it has more than limit. It waits a limited time for
// a pipe or a device; see [SetPipeWait].
func Read(path string, limit int) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return readFile(path, 0, limit)
	case info.Mode().IsRegular() || info.IsDir():
		return readFile(path, int(min(info.Size(), int64(limit))), limit)
	}
	return readPipe(path, limit)
}

func readFile(path string, size, limit int) ([]byte, error) {
	file, err := openRegular(path)
	if err != nil {
		return nil, ExplainDenial(path, err)
	}
	defer file.Close()
	return readSized(file, size, limit, path)
}

// IsSameFile reports whether two paths lead to one file that exists.
func IsSameFile(one, other string) bool {
	a, errA := os.Stat(one)
	b, errB := os.Stat(other)
	return errA == nil && errB == nil && os.SameFile(a, b)
}

// ReadAll is Read for a stream, which what names in errors.
func ReadAll(r io.Reader, limit int, what string) ([]byte, error) {
	return readSized(r, 0, limit, what)
}

func readSized(r io.Reader, expected, limit int, what string) ([]byte, error) {
	buffer := bytes.NewBuffer(make([]byte, 0, expected+bytes.MinRead))
	if _, err := buffer.ReadFrom(io.LimitReader(r, int64(limit)+1)); err != nil {
		return nil, err
	}
	if buffer.Len() > limit {
		return nil, &TooLargeError{What: what, Limit: limit}
	}
	return buffer.Bytes(), nil
}
