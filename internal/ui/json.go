package ui

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

// JSON prints one value.
func JSON[T any](w io.Writer, value T) error {
	data, err := marshal(value, "")
	if err == nil {
		_, err = w.Write(append(data, '\n'))
	}
	return err
}

// JSONArray prints what convert makes of each item, one at a time. An empty list is [].
func JSONArray[T, Wire any](w io.Writer, items []T, convert func(T) Wire) error {
	out := bufio.NewWriter(w)
	separator, end := "[\n  ", "[]\n"
	for _, item := range items {
		data, err := marshal(convert(item), "  ")
		if err != nil {
			return err
		}
		_, _ = out.WriteString(separator) // Flush reports the error.
		_, _ = out.Write(data)
		separator, end = ",\n  ", "\n]\n"
	}
	_, _ = out.WriteString(end)
	return out.Flush()
}

// Same is the conversion for items that are printed as they are.
func Same[T any](item T) T { return item }

// marshal also escapes the controls that JSON allows and terminals obey, such as U+009B.
func marshal[T any](value T, prefix string) ([]byte, error) {
	var buffer bytes.Buffer
	encoder := json.NewEncoder(&buffer)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent(prefix, "  ")
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	return escapeControls(nil, bytes.TrimSpace(buffer.Bytes())), nil
}

func escapeControls(out, data []byte) []byte {
	for _, r := range string(data) {
		if r != '\n' && r != '\t' && printable.Unsafe(r) {
			out = fmt.Appendf(out, `\u%04x`, r)
		} else {
			out = utf8.AppendRune(out, r)
		}
	}
	return out
}

// CopyAsText streams a server's reply to a terminal, with its controls escaped and its last line ended.
func CopyAsText(w io.Writer, r io.Reader) error {
	in, out := bufio.NewReader(r), bufio.NewWriter(w)
	last := '\n'
	var scratch [utf8.UTFMax]byte
	for {
		next, _, err := in.ReadRune()
		if err != nil {
			if last != '\n' {
				_ = out.WriteByte('\n')
			}
			if err == io.EOF { //nolint:errorlint // Readers return it bare.
				return out.Flush()
			}
			_ = out.Flush()
			return err
		}
		last = next
		_, _ = out.Write(escapeControls(out.AvailableBuffer(), utf8.AppendRune(scratch[:0], next)))
		if in.Buffered() == 0 {
			if err := out.Flush(); err != nil {
				return err
			}
		}
	}
}
