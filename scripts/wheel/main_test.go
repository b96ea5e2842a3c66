package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"slices"
	"strings"
	"testing"
)

func TestTheTagsInEachNameAreSorted(t *testing.T) {
	for target, tags := range platforms {
		if !slices.IsSorted(strings.Split(tags, ".")) {
			t.Errorf("PyPI would refuse the wheel for %s: %s", target, tags)
		}
	}
}

func TestNoEntryHasADataDescriptor(t *testing.T) {
	const hasDescriptor = 1 << 3
	program := file{"scripts/program", bytes.Repeat([]byte("code"), 1000), 0o755}
	packed, err := pack([]file{program, {"empty", nil, 0o644}})
	if err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range archive.File {
		if entry.Flags&hasDescriptor != 0 {
			t.Errorf("PyPI would refuse %s", entry.Name)
		}
	}
	data, err := fs.ReadFile(archive, program.name)
	if first := archive.File[0]; err != nil || !bytes.Equal(data, program.data) || first.Mode() != program.mode {
		t.Errorf("the program came back with the mode %v and %d bytes: %v", first.Mode(), len(data), err)
	}
}
