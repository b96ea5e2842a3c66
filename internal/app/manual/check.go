package manual

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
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

// CheckShortcuts fails t if a shortcut does not mean what the grammar would make of its words.
func CheckShortcuts(t *testing.T, newProgram func() cli.Program) {
	t.Helper()
	for _, shortcut := range newProgram().Shortcuts {
		call, err := newProgram().Parse(strings.Fields(shortcut.Words), session.Streams{})
		if err != nil || !reflect.DeepEqual(call.Runner, shortcut.Runner) {
			t.Errorf("%q is %+v, and the grammar gives %+v (%v)", shortcut.Words, shortcut.Runner, call.Runner, err)
		}
	}
}
