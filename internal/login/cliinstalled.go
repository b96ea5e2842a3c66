package login

import (
	"context"
	"os"
	"strings"
	"sync"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
)

// installedCLI is what this machine has of it.
type installedCLI struct {
	// programs are on PATH.
	programs     []string
	hasExtension bool
	// version is that of the first program, or "" if it does not tell.
	version func() string
}

func (f *Flow) cli(ctx context.Context) *installedCLI {
	if f.installed != nil {
		return f.installed
	}
	found := &installedCLI{programs: officialcli.Find("", os.Getenv), hasExtension: officialcli.HasExtension(os.Getenv)}
	found.version = sync.OnceValue(func() string {
		for _, program := range found.programs {
			output, _ := f.runCLI(ctx, program, "version")
			if _, version, ok := strings.Cut(string(output), "Databricks CLI v"); ok {
				return strings.TrimSpace(version)
			}
		}
		return ""
	})
	f.installed = found
	return found
}

func (f *Flow) runCLI(ctx context.Context, program string, args ...string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, f.Options.Timeout)
	defer cancel()
	return subprocess.Output(ctx, officialcli.Command(program, cfgfile.Path(cfgfile.At("", os.Getenv)), args...))
}

// hasCLI reports whether the CLI or the extension is installed.
func (f *Flow) hasCLI(ctx context.Context) bool {
	return len(f.cli(ctx).programs) > 0 || f.cli(ctx).hasExtension
}
