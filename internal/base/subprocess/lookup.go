package subprocess

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

// LookAll is exec.LookPath for every program of that name, in the order of PATH.
func LookAll(name string) (paths []string) {
	candidates := []string{name}
	if filepath.Base(name) == name {
		candidates = nil
		for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
			if filepath.IsAbs(folder) {
				candidates = append(candidates, filepath.Join(folder, name))
			}
		}
	}
	for _, candidate := range candidates {
		if path, err := exec.LookPath(candidate); err == nil && !slices.Contains(paths, path) {
			paths = append(paths, path)
		}
	}
	return paths
}
