//go:build unix

package safefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"syscall"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

func ownerOf(info fs.FileInfo) int {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return int(stat.Uid)
	}
	return os.Geteuid()
}

// nearest returns path, or else the closest folder above it that can be looked at.
func nearest(path string) (string, fs.FileInfo) {
	for {
		info, err := os.Stat(path)
		if err == nil || path == filepath.Dir(path) {
			return path, info
		}
		path = filepath.Dir(path)
	}
}

// IsAnothers reports whether path exists and belongs to another user.
func IsAnothers(path string) bool {
	info, err := os.Stat(path)
	return err == nil && ownerOf(info) != os.Geteuid()
}

// CheckPrivate refuses a folder in which another user could plant or swap files.
func CheckPrivate(folder string) error {
	info, err := os.Stat(folder)
	switch {
	case err != nil:
		return err
	case ownerOf(info) != os.Geteuid():
		return fault.WithFix(fmt.Errorf("refusing %s: another user owns it", folder), "%s", ownershipFix(folder, info))
	case info.Mode().Perm()&0o022 != 0:
		return fault.WithFix(fmt.Errorf("refusing %s: other users can write to it", folder),
			"run: chmod 700 %s (if its disk keeps no modes, set DBX_HOME to one that does)", printable.ShellWord(folder))
	}
	return nil
}

const sudoFix = "run this without sudo, or with sudo -H, which gives root a home of its own"

func ownershipFix(path string, info fs.FileInfo) string {
	home := os.Getenv("HOME")
	inside, err := filepath.Rel(home, path)
	switch {
	case os.Geteuid() == 0:
		return sudoFix
	case ownerOf(info) == 0 && err == nil && filepath.IsLocal(inside) && !IsAnothers(home):
		return "a command under sudo may have made it root's; run: sudo chown -R " + strconv.Itoa(os.Geteuid()) + " " + printable.ShellWord(path)
	}
	return "use a place of your own; DBX_HOME moves the folders of these programs"
}

// CheckNotSudo keeps root from making anything at path if that is in another user's folder, who could
// then not use it. A CI container often runs as root in the runner's home, where nobody is locked out.
func CheckNotSudo(path string) error {
	if os.Geteuid() != 0 || path == "" || os.Getenv("CI") != "" && os.Getenv("SUDO_UID") == "" {
		return nil
	}
	if place, info := nearest(path); info != nil && ownerOf(info) != 0 && info.Mode().Perm()&0o002 == 0 {
		return fault.WithFix(fault.Settings.Errorf("this runs as root, and %s is another user's, who would be locked out of what root makes there", place),
			"%s", sudoFix)
	}
	return nil
}

// ExplainDenial adds the fix to a denial at path that comes from another user's ownership.
func ExplainDenial(path string, err error) error {
	if !errors.Is(err, fs.ErrPermission) {
		return err
	}
	if place, info := nearest(path); info != nil && ownerOf(info) != os.Geteuid() {
		return fault.WithFix(fmt.Errorf("%w, as another user owns %s", err, place), "%s", ownershipFix(place, info))
	}
	return err
}

// keepOwner matters under sudo, and is not allowed otherwise.
func keepOwner(file *os.File, original fs.FileInfo) {
	if stat, ok := original.Sys().(*syscall.Stat_t); ok {
		_ = file.Chown(int(stat.Uid), int(stat.Gid))
	}
}

// RuntimeDir returns the user's own XDG_RUNTIME_DIR, or "". A client may strip the variable, and su
// leaves that of the other user.
func RuntimeDir() string {
	folder := os.Getenv("XDG_RUNTIME_DIR")
	if !filepath.IsAbs(folder) || IsAnothers(folder) {
		folder = "/run/user/" + strconv.Itoa(os.Geteuid())
	}
	if CheckPrivate(folder) != nil {
		return ""
	}
	return folder
}

// ShortPath returns path: only Windows has short names.
func ShortPath(path string) string { return path }
