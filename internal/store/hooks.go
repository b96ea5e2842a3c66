package store

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// The folder of hooks has a link for each anchor, and one link to the program, to which they all
// lead. So an installation that moves is repaired in one place.
//
// Windows lets few users make links, but drops "folder/.." from a path without looking at the disk.
// There the path itself holds the anchor's ID, and leads straight to the program.

// hooks avoids a space where it can, as the Java SDK hands the path to a shell without quotes.
func (s *Store) hooks() folder {
	usual := s.local.folder("hooks")
	home := safefile.Home(os.Getenv)
	if strings.Contains(usual.dir(), " ") && runtime.GOOS != "windows" && textfile.Getenv("DBX_HOME") == "" && filepath.IsAbs(home) && !strings.Contains(home, " ") {
		return root(filepath.Join(home, "."+appFolder)).folder("hooks")
	}
	return usual
}

// Hook is the program that answers the SDKs.
type Hook struct {
	// Program is where it is installed, or "" if it is not.
	Program string
	// Fleeting says why it will not stay there. The SDKs then get a copy of it.
	Fleeting string

	folder folder
}

// Hook looks for the program. It changes nothing.
func (s *Store) Hook() Hook {
	hook := Hook{folder: s.hooks()}
	if own, _, err := subprocess.Self(subprocess.MainProgram); err == nil && subprocess.ProgramName(own) == subprocess.MainProgram {
		hook.Program = own
	} else {
		hook.Program = cmp.Or(subprocess.LookAll(subprocess.MainProgram)...)
	}
	if hook.Program != "" && hook.Program != hook.target() {
		hook.Fleeting = subprocess.Fleeting(hook.Program)
	}
	return hook
}

// target is the link to the program, or its copy.
func (h Hook) target() string {
	path, _ := filepath.Abs(filepath.Join(h.folder.dir(), subprocess.MainProgram))
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	return path
}

// Path returns what to write into databricks_cli_path for an anchor. Where the SDKs would misread
// that path, it is the hook's bare name if PATH has it, and otherwise "".
func (h Hook) Path(id string) string {
	path := filepath.Join(filepath.Dir(h.target()), hookpath.Folder(id), subprocess.SDKHelper)
	readable := true
	if runtime.GOOS == "windows" {
		folder, name := filepath.Split(h.Program)
		if h.Fleeting != "" {
			folder, name = filepath.Split(h.target())
		}
		// Python reads the file in the legacy code page, so the path must be ASCII.
		folder = safefile.ShortPath(folder)
		path = filepath.ToSlash(filepath.Join(folder, hookpath.Folder(id))) + "/../" + name
		readable = printable.IsWord(strings.ReplaceAll(path, " ", ""))
	}
	if h.Program != "" && h.folder.root != "" && readable && cfgfile.IsPlainValue(path) {
		return path
	}
	if found := subprocess.LookAll(subprocess.SDKHelper); len(found) > 0 {
		return filepath.Base(found[0])
	}
	return ""
}

// Install makes the path of an anchor lead to this installation. The caller holds the lock for edits.
func (h Hook) Install(id string) error {
	path := h.Path(id)
	if hookpath.ID(path) == "" || runtime.GOOS == "windows" && h.Fleeting == "" {
		return nil
	}
	if err := h.folder.create(); err != nil {
		return err
	}
	if err := h.installProgram(); err != nil || runtime.GOOS == "windows" {
		return err
	}
	if err := safefile.MakeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	return safefile.Link(filepath.Join("..", subprocess.MainProgram), path)
}

func (h Hook) installProgram() error {
	switch {
	case h.Program == h.target():
		return nil
	case h.Fleeting == "":
		return safefile.Link(h.Program, h.target())
	case h.leadsToLastingProgram():
		return nil // A trial in a project must not take the place of a proper installation.
	}
	return safefile.CopyProgram(h.Program, h.target())
}

func (h Hook) leadsToLastingProgram() bool {
	program, err := os.Readlink(h.target())
	return err == nil && len(subprocess.LookAll(program)) > 0
}

// IsStale reports whether the SDKs run a copy that is not of this installation.
func (h Hook) IsStale() bool {
	info, err := os.Lstat(h.target())
	if err != nil || !info.Mode().IsRegular() || h.Program == "" || h.Program == h.target() {
		return false
	}
	if h.Fleeting == "" {
		return runtime.GOOS != "windows"
	}
	return !safefile.IsCopyOf(h.Program, h.target())
}

func (s *Store) removeHook(id string) error {
	if s.hooks().check() != nil || !hosts.IsIdentifier(id) {
		return nil //nolint:nilerr // There is no link of ours.
	}
	folder := filepath.Join(s.hooks().dir(), hookpath.Folder(id))
	return cmp.Or(safefile.Remove(filepath.Join(folder, subprocess.SDKHelper)), safefile.Remove(folder))
}

// RemoveHooks removes the link to the program or its copy, once no anchor is left.
func (s *Store) RemoveHooks() error {
	if left, err := s.anchors().keys(); err != nil || len(left) > 0 || s.hooks().check() != nil {
		return err
	}
	return safefile.Remove(Hook{folder: s.hooks()}.target())
}
