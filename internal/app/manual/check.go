package manual

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
)

// Check fails t if the program's pages under docs are stale, or rewrites them if update is set.
func Check(t *testing.T, program cli.Program, docs string, update bool) {
	t.Helper()
	for path, render := range map[string]func(cli.Program) (string, error){
		filepath.Join(docs, "reference", program.Name+".md"): Markdown,
		filepath.Join(docs, "man", program.Name+".1"):        Roff,
	} {
		want, err := render(program)
		if err == nil && update {
			err = os.WriteFile(path, []byte(want), 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
		if got, err := os.ReadFile(path); err != nil || string(got) != want {
			t.Errorf("%s is stale; run: make docs", path)
		}
	}
}
