package ui

import "os"

func openDevice() (in, out *os.File) {
	// An editor's git has a console too, but a hidden one; then stderr is a pipe.
	if !IsTerminal(os.Stderr) {
		return nil, nil
	}
	in, err := os.OpenFile("CONIN$", os.O_RDWR, 0)
	if err != nil {
		return nil, nil
	}
	if out, err = os.OpenFile("CONOUT$", os.O_RDWR, 0); err != nil {
		_ = in.Close()
		return nil, nil
	}
	return in, out
}

// Job is 0, as Windows does not tell which processes share a console.
func Job() int { return 0 }
