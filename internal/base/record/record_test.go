package record

import (
	"errors"
	"testing"
	"time"
)

type sample struct {
	Name string    `json:"name"`
	At   time.Time `json:"at"`
}

func TestDecodeTellsDamagedFromNewer(t *testing.T) {
	for data, want := range map[string]error{
		`{"version":1,"data":{"name":"a","later":1}}`: nil,
		`{"version":3,"data":"another shape"}`:        ErrNewer,
		`{"data":{"name":7},"version":3}`:             ErrNewer,
		`{"data":{"at":"soon"},"version":3}`:          ErrNewer,
		`{"version":1,"data":{"name":7}}`:             ErrDamaged,
		`{"version":1}`:                               ErrDamaged,
		`{"data":{}}`:                                 ErrDamaged,
		``:                                            ErrDamaged,
	} {
		if _, err := Decode[sample]([]byte(data)); !errors.Is(err, want) {
			t.Errorf("%s gave %v, want %v", data, err, want)
		}
	}
}

func TestDigestKeepsPartsApart(t *testing.T) {
	if Digest("ab", "c") == Digest("a", "bc") || Digest("") == Digest() {
		t.Error("two lists have one digest")
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte(`{"version":1,"data":{"name":"a","at":"2026-01-02T03:04:05Z"}}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		value, err := Decode[sample](data)
		if errors.Is(err, ErrNewer) != IsNewer(data) {
			t.Fatalf("Decode and IsNewer disagree on %q", data)
		}
		encoded, encodeErr := Encode(value)
		if err != nil || encodeErr != nil {
			return
		}
		if again, err := Decode[sample](encoded); err != nil || again.Name != value.Name || !again.At.Equal(value.At) {
			t.Fatalf("%v came back as %v (%v)", value, again, err)
		}
	})
}
