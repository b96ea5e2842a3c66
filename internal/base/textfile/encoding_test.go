package textfile

import (
	"bytes"
	"testing"
	"unicode/utf8"

	"github.com/dbx-credential/dbx-credential/internal/base/seeded"
)

func decodingLosesNoByte(t *testing.T, data []byte) {
	t.Helper()
	text, encoding, err := Decode(data)
	if err != nil {
		return
	}
	if again, err := encoding.Encode(text); err != nil || !bytes.Equal(again, data) || !utf8.ValidString(text) {
		t.Fatalf("%q was read as %q and written as %q (%v)", data, text, again, err)
	}
}

func TestDecodingLosesNoByte(t *testing.T) {
	for data := range seeded.Texts(20000, 6, "\xff\xfe", "\xfe\xff", "\xef\xbb\xbf", "a\x00", "\x00a", "ab", "é", "\xe9", "\x81", "\x93", "\x3d\xd8", "\x00\xde", "\n") {
		decodingLosesNoByte(t, []byte(data))
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00"))
	f.Add([]byte("caf\xe9"))
	f.Fuzz(decodingLosesNoByte)
}
