package subprocess

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/version"
)

// SDKHelper is the name under which dbx-credential answers the Databricks SDKs.
const SDKHelper = "databricks-credential-dbx"

// MainProgram is the program behind that name.
const MainProgram = "dbx-credential"

// Self returns the absolute path of one of our programs, to write into another tool's configuration,
// and whether PATH has a program of that name. It prefers a link that leads to this installation to
// the file itself: a package manager's link outlives an upgrade, and its target does not.
func Self(name string) (path string, onPath bool, err error) {
	running, err := os.Executable()
	if err != nil {
		return "", false, err
	}
	links := LookAll(name)
	onPath = len(links) > 0
	invoked, _ := filepath.Abs(filepath.Dir(os.Args[0]))
	links = append(links, LookAll(filepath.Join(invoked, name))...)
	own := append(LookAll(filepath.Join(filepath.Dir(running), name)), running)[0]
	if at := slices.IndexFunc(links, func(link string) bool { return hookpath.ID(link) == "" && safefile.IsSameFile(link, own) }); at >= 0 {
		return links[at], onPath, nil
	}
	return own, onPath, nil
}

// ProgramName returns a path's last part without .exe, as Windows would match it.
func ProgramName(path string) string {
	name := filepath.Base(path)
	if strings.EqualFold(filepath.Ext(name), ".exe") {
		return strings.ToLower(name[:len(name)-len(".exe")])
	}
	return name
}

// IsSDKHelper reports whether a path or a name means dbx-credential, through whichever links.
func IsSDKHelper(path string) bool {
	if ProgramName(path) == SDKHelper || ProgramName(path) == MainProgram || hookpath.ID(path) != "" {
		return true
	}
	target, _ := filepath.EvalSymlinks(path)
	return ProgramName(target) == SDKHelper || ProgramName(target) == MainProgram
}

// Fleeting says why one of our programs will not stay at path, or returns "".
func Fleeting(path string) string {
	if strings.Contains(path, version.Release()) || strings.HasPrefix(path, "/nix/store/") {
		return "a folder that the next upgrade replaces"
	}
	top := filepath.Dir(filepath.Dir(path))
	has := func(name string) bool {
		_, err := os.Stat(filepath.Join(top, name))
		return err == nil
	}
	// "uv tool" and pipx keep their environments until the user removes the program.
	if has("pyvenv.cfg") && !has("uv-receipt.toml") && !has("pipx_metadata.json") {
		return "a Python environment that may be deleted"
	}
	return ""
}
