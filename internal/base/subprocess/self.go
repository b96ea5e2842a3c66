package subprocess

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// SDKHelper is the name under which dbx-credential answers the Databricks SDKs.
const SDKHelper = "databricks-credential-dbx"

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
	if at := slices.IndexFunc(links, func(link string) bool { return isSameFile(link, own) }); at >= 0 {
		return links[at], onPath, nil
	}
	return own, onPath, nil
}

func isSameFile(one, other string) bool {
	a, errA := os.Stat(one)
	b, errB := os.Stat(other)
	return errA == nil && errB == nil && os.SameFile(a, b)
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
	target, _ := filepath.EvalSymlinks(path)
	return ProgramName(path) == SDKHelper || ProgramName(target) == SDKHelper || ProgramName(target) == "dbx-credential"
}
