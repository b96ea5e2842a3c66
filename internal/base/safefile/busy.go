package safefile

import (
	"errors"
	"os"
	"runtime"
	"syscall"
	"time"
)

// busyWait is how long a reader, ours or a virus scanner's, may keep a file from being changed.
const busyWait = 3 * time.Second

// isBusy reports how Windows refuses a file that someone else has open: access denied, a sharing
// violation or a lock violation.
func isBusy(err error) bool {
	code, _ := errors.AsType[syscall.Errno](err)
	return runtime.GOOS == "windows" && (code == 5 || code == 32 || code == 33)
}

// patiently repeats a step while its file is busy.
func patiently(step func() error) error {
	deadline := time.Now().Add(busyWait)
	for pause := time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		if err := step(); !isBusy(err) || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}

func open(path string, flag int) (file *os.File, err error) {
	err = patiently(func() (err error) {
		file, err = os.OpenFile(path, flag, 0)
		return err
	})
	return file, err
}
