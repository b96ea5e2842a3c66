// Package integration tests the built programs under real clients, against the sandbox.
package integration

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"
)

// The programs under test.
const (
	dbx       = "dbx-credential"
	kubeDBX   = "kubectl-dbx"
	dockerDBX = "docker-credential-dbx"
)

// bin holds the built programs. Its name has a space and an apostrophe, as some users' folders do.
var bin string

func TestMain(m *testing.M) { os.Exit(buildAndRun(m)) }

func buildAndRun(m *testing.M) int {
	// Tests mostly wait, so more run than there are cores, but fewer than there are callback ports.
	_ = flag.Set("test.parallel", strconv.Itoa(min(2*runtime.NumCPU(), 12)))
	dir, err := os.MkdirTemp("", "dbx")
	if err != nil {
		fmt.Println(err)
		return 1
	}
	defer os.RemoveAll(dir)
	bin = filepath.Join(dir, "Jo's programs")
	if output, err := exec.Command("sh", "../scripts/build.sh", bin).CombinedOutput(); err != nil {
		fmt.Printf("building the programs: %v\n%s", err, output)
		return 1
	}
	// Some tests run the programs as another user.
	if err := os.Chmod(dir, 0o755); err != nil {
		fmt.Println(err)
		return 1
	}
	return m.Run()
}
