// Package version says which release and commit a program was built from.
package version

import (
	_ "embed"
	"runtime/debug"
	"strings"
)

// release is in the source, so that every way of building agrees on it.
//
//go:embed VERSION
var release string

// commit is set by scripts/build.sh, for builds that Go does not stamp itself.
var commit string

// Release returns the version number.
func Release() string { return strings.TrimSpace(release) }

// String returns the version number, with the commit if that is known.
func String() string {
	revision := commit
	if info, ok := debug.ReadBuildInfo(); ok && revision == "" {
		suffix := ""
		for _, setting := range info.Settings {
			switch {
			case setting.Key == "vcs.revision":
				revision = setting.Value[:min(12, len(setting.Value))]
			case setting.Key == "vcs.modified" && setting.Value == "true":
				suffix = "-dirty"
			}
		}
		revision += suffix
	}
	if revision == "" {
		return Release()
	}
	return Release() + " (" + revision + ")"
}
