package client

import (
	"os"
	"path/filepath"

	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
)

// Self returns the absolute path to write into another tool's configuration, and whether PATH has a
// program of that name. It prefers a link that leads here to the file itself: a package manager's
// link outlives an upgrade, and its target does not.
func Self(name string) (path string, onPath bool, err error) {
	if path, err = os.Executable(); err != nil {
		return "", false, err
	}
	links := subprocess.LookAll(name)
	onPath = len(links) > 0
	if invoked, err := filepath.Abs(filepath.Join(filepath.Dir(os.Args[0]), name)); err == nil {
		links = append(links, invoked)
	}
	self, _ := os.Stat(path)
	for _, link := range links {
		if other, err := os.Stat(link); err == nil && os.SameFile(self, other) {
			return link, onPath, nil
		}
	}
	return path, onPath, nil
}
