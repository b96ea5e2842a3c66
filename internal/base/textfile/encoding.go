// Package textfile reads text as people save it, and writes it back the same way.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

type charset int

const (
	charsetUTF8 charset = iota
	charsetUTF16LE
	charsetUTF16BE
	charsetLegacy
)

// Encoding is how a file spelled its text. The zero value is plain UTF-8.
type Encoding struct {
	charset charset
	bom     bool
}

const byteOrderMark = "\ufeff"

// windows1252 holds the bytes 0x80 to 0x9f; the others equal their code point. Unassigned bytes
// keep their value too, so a file in any other code page still survives a round trip.
var windows1252 = [32]rune{
	'€', 0x81, '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', 0x8d, 'Ž', 0x8f,
	0x90, '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', 0x9d, 'ž', 'Ÿ',
}

// Decode returns data as UTF-8 with no byte order mark. Encode gives the same bytes back.
func Decode(data []byte) (string, Encoding, error) {
	encoding := Encoding{charset: detect(data)}
	var text string
	switch encoding.charset {
	case charsetUTF8:
		text = string(data)
	case charsetLegacy:
		data, encoding.bom = bytes.CutPrefix(data, []byte(byteOrderMark))
		text = decodeLegacy(data)
	default:
		text = decodeUTF16(data, encoding.byteOrder())
		if again, _ := encoding.Encode(text); !bytes.Equal(again, data) {
			return "", encoding, fault.WithHint(errors.New("it is damaged UTF-16"), "save it as UTF-8")
		}
	}
	if strings.IndexByte(text, 0) >= 0 {
		return "", encoding, fault.WithHint(errors.New("it holds NUL bytes, so it is binary or UTF-32"),
			"save it as UTF-8")
	}
	if encoding.charset != charsetLegacy {
		text, encoding.bom = strings.CutPrefix(text, byteOrderMark)
	}
	return text, encoding, nil
}

func detect(data []byte) charset {
	if len(data) >= 2 {
		switch first, second := data[0], data[1]; {
		case first == 0xff && second == 0xfe, first != 0 && second == 0:
			return charsetUTF16LE
		case first == 0xfe && second == 0xff, first == 0 && second != 0:
			return charsetUTF16BE
		}
	}
	if utf8.Valid(data) {
		return charsetUTF8
	}
	return charsetLegacy
}

func decodeLegacy(data []byte) string {
	var text strings.Builder
	for _, b := range data {
		if b >= 0x80 && b < 0xa0 {
			text.WriteRune(windows1252[b-0x80])
		} else {
			text.WriteRune(rune(b))
		}
	}
	return text.String()
}

func decodeUTF16(data []byte, order binary.ByteOrder) string {
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	return string(utf16.Decode(units))
}

func (e Encoding) byteOrder() binary.ByteOrder {
	if e.charset == charsetUTF16BE {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// Guessed reports whether the text was not Unicode, and so was read as Windows-1252.
func (e Encoding) Guessed() bool { return e.charset == charsetLegacy }

// Wide reports whether the text was UTF-16, which most other programs cannot read.
func (e Encoding) Wide() bool { return e.charset == charsetUTF16LE || e.charset == charsetUTF16BE }

// Encode spells text in this encoding.
func (e Encoding) Encode(text string) ([]byte, error) {
	mark := ""
	if e.bom {
		mark = byteOrderMark
	}
	switch e.charset {
	case charsetUTF8:
		return []byte(mark + text), nil
	case charsetLegacy:
		return appendLegacy([]byte(mark), text)
	default:
		units := utf16.Encode([]rune(mark + text))
		data := make([]byte, 2*len(units))
		for i, unit := range units {
			e.byteOrder().PutUint16(data[2*i:], unit)
		}
		return data, nil
	}
}

func appendLegacy(data []byte, text string) ([]byte, error) {
	for _, r := range text {
		switch index := slices.Index(windows1252[:], r); {
		case index >= 0:
			data = append(data, byte(0x80+index)) //nolint:gosec // The table has 32 entries.
		case r < 0x80 || r >= 0xa0 && r <= 0xff:
			data = append(data, byte(r)) //nolint:gosec // It is below 256.
		default:
			return nil, fault.WithHint(fmt.Errorf("its code page has no %q", r), "save it as UTF-8")
		}
	}
	return data, nil
}
