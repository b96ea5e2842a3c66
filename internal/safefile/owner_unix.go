//go:build unix

package safefile

import (
	"fmt"
	"io/fs"
	"os"
	"syscall"

	"github.com/dbx-credential/dbx-credential/internal/printable"
)

// CheckPrivate refuses a folder in which another user could plant or swap files.
func CheckPrivate(folder string) error {
	info, err := os.Stat(folder)
	if err != nil {
		return err
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); ok && int(stat.Uid) != os.Geteuid() {
		return fmt.Errorf("refusing %s: another user owns it; set DBX_HOME to a folder of your own", folder)
	}
	if info.Mode().Perm()&0o022 != 0 {
		return fmt.Errorf("refusing %s: other users can write to it; run: chmod 700 %s", folder, printable.ShellWord(folder))
	}
	return nil
}

// keepOwner matters under sudo, and is not allowed otherwise.
func keepOwner(file *os.File, original fs.FileInfo) {
	if stat, ok := original.Sys().(*syscall.Stat_t); ok {
		_ = file.Chown(int(stat.Uid), int(stat.Gid))
	}
}
