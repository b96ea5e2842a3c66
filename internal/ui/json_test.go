package ui

import (
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

const hostile = "a\x1b[2J\u009b\u202eé\tb"

func TestAServersReplyCannotControlTheTerminal(t *testing.T) {
	var screen strings.Builder
	if err := CopyAsText(&screen, iotest.OneByteReader(strings.NewReader(hostile))); err != nil {
		t.Fatal(err)
	}
	if want := `a\u001b[2J\u009b\u202eé` + "\tb\n"; screen.String() != want {
		t.Errorf("got %q, want %q", screen.String(), want)
	}
}

func TestAReplyThatBreaksOffIsShownAndReported(t *testing.T) {
	var screen strings.Builder
	err := CopyAsText(&screen, io.MultiReader(strings.NewReader("half"), iotest.ErrReader(io.ErrUnexpectedEOF)))
	if !errors.Is(err, io.ErrUnexpectedEOF) || screen.String() != "half\n" {
		t.Errorf("got %q and %v", screen.String(), err)
	}
}

func TestJSONKeepsItsValueAndHasNoControls(t *testing.T) {
	var screen strings.Builder
	var read []string
	if err := errors.Join(JSONArray(&screen, []string{hostile}, Same), json.Unmarshal([]byte(screen.String()), &read)); err != nil {
		t.Fatal(err)
	}
	if len(read) != 1 || read[0] != hostile || strings.ContainsAny(screen.String(), "\x1b\u009b\u202e") {
		t.Errorf("%q is read as %q", screen.String(), read)
	}
}
