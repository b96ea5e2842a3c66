package rig

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

// Main is the frame of a command whose one argument is the folder of the built programs. It gives
// run a machine with a sandbox, and removes both afterwards.
func Main(args []string, run func(*Machine) error) error {
	if len(args) != 2 {
		return errors.New("give the folder of the built programs, as the Makefile does")
	}
	bin, err := filepath.Abs(args[1])
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "dbx")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	box, err := sandbox.Start(dir)
	if err != nil {
		return err
	}
	defer box.Close()
	m, err := New(dir, bin, box)
	if err != nil {
		return err
	}
	return run(m)
}
