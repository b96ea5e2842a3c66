// Package mounts tells which files come from outside a container or a virtual machine. It reads Linux's
// table of mounts. On other systems it finds none.
package mounts

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Table lists the mounts in the order in which they were made.
type Table []Mount

// Mount is one line of /proc/self/mountinfo.
type Mount struct {
	// Point is where it is mounted, and Root is the part of its file system that shows there.
	Point, Root string
	Type        string
	options     []string
}

// Current returns this process's table.
var Current = sync.OnceValue(func() Table {
	text, _ := os.ReadFile("/proc/self/mountinfo") // Without it, nothing is known to be mounted.
	return Parse(string(text))
})

// Parse reads a table. See proc_pid_mountinfo(5).
func Parse(text string) (table Table) {
	for line := range strings.Lines(text) {
		before, after, _ := strings.Cut(line, " - ")
		mount, system := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(system) < 2 {
			continue
		}
		table = append(table, Mount{
			Root:    unescape(mount[3]),
			Point:   unescape(mount[4]),
			Type:    system[0],
			options: strings.Split(system[len(system)-1], ","),
		})
	}
	return table
}

// unescape turns \040 into a space, and so on.
func unescape(field string) string {
	text, err := strconv.Unquote(`"` + strings.ReplaceAll(field, `"`, `\"`) + `"`)
	if err != nil {
		return field
	}
	return text
}

// indexOf returns the mount that shows at a path, or -1. The path need not exist yet.
func (t Table) indexOf(path string) int {
	path = resolved(path)
	found := -1
	for i, mount := range t {
		isAbove := mount.Point == "/" || path == mount.Point || strings.HasPrefix(path, mount.Point+"/")
		if isAbove && (found < 0 || len(mount.Point) >= len(t[found].Point)) {
			found = i
		}
	}
	return found
}

func resolved(path string) string {
	path, _ = filepath.Abs(path)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(resolved(parent), filepath.Base(path))
	}
	return path
}

// apartFrom returns the mount of a path, unless that is the home's too.
func (t Table) apartFrom(home, path string) (Mount, bool) {
	at := t.indexOf(path)
	if at < 0 || at == t.indexOf(home) || t[at].Point == "/" {
		return Mount{}, false
	}
	return t[at], true
}

// sharedTypes are the file systems by which a host shows its folders to a guest, or a server to its clients.
var sharedTypes = []string{
	"9p", "drvfs", "virtiofs", "fakeowner", "fuse.grpcfuse", "fuse.osxfs", "vboxsf", "prl_fs", "fuse.vmhgfs-fuse",
	"fuse.sshfs", "nfs", "nfs4", "cifs", "smb3",
}

// IsFromElsewhere reports whether a path is mounted from another machine, apart from the home. A second
// disk is not.
func (t Table) IsFromElsewhere(home, path string) bool {
	mount, isApart := t.apartFrom(home, path)
	isBound := mount.Root != "/" && !slices.Contains(mount.options, "subvol="+mount.Root)
	return isApart && (isBound || slices.Contains(sharedTypes, mount.Type))
}

// IsOnVolume reports whether a path would outlast the home, as a container's volume does.
func (t Table) IsOnVolume(home, path string) bool {
	mount, isApart := t.apartFrom(home, path)
	isInMemory := mount.Type == "tmpfs" && mount.Root == "/"
	return isApart && !isInMemory
}
