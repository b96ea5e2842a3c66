package cfgfile

import (
	"io/fs"
	"os"
	"sync"
	"sync/atomic"

	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// kept holds the files that this process has parsed, by path. It is nil until [KeepParsed].
var kept atomic.Pointer[sync.Map]

type keptFile struct {
	file *File
	info fs.FileInfo
}

// KeepParsed makes [Load] parse a file again only after it has changed on disk. Our programs turn
// it on, so that a command over many profiles parses once. A library's user gets every edit instead,
// even one that leaves the size and the time as they were.
func KeepParsed() { kept.CompareAndSwap(nil, new(sync.Map)) }

// Load returns the file that the environment means. One that is missing is empty, and so is that of
// a user with no home.
func Load(getenv func(name string) string) (*File, error) {
	files, path := kept.Load(), Path(getenv)
	if files == nil {
		return Reload(getenv)
	}
	info, statErr := os.Stat(path)
	if entry, ok := files.Load(path); ok && statErr == nil {
		if last, _ := entry.(keptFile); isUnchanged(last.info, info) {
			return last.file, nil
		}
	}
	file, err := Reload(getenv)
	if err == nil && statErr == nil {
		files.Store(path, keptFile{file, info})
	}
	return file, err
}

// isUnchanged is true of a pipe, which can be read only once.
func isUnchanged(before, now fs.FileInfo) bool {
	return os.SameFile(before, now) && (!now.Mode().IsRegular() || before.Size() == now.Size() && before.ModTime().Equal(now.ModTime()))
}

// Reload is Load from the disk, for a caller that is about to write the file.
func Reload(getenv func(name string) string) (*File, error) {
	path := Path(getenv)
	text := textfile.File{Path: usualPath + " (HOME is not set)"}
	if path != "" {
		var err error
		if text, err = textfile.Load(path); err != nil {
			return nil, err
		}
	}
	file, err := Parse(text)
	if err != nil {
		return nil, err
	}
	file.ID = CurrentID(getenv)
	file.Homeless = path == ""
	return file, nil
}

// Save replaces the file's text, and reports whether that changed it.
func (f *File) Save(text string) (changed bool, err error) {
	if files := kept.Load(); files != nil {
		defer files.Clear()
	}
	return f.File.Save(text)
}
