package main

import (
	"flag"
	"testing"

	"github.com/dbx-credential/dbx-credential/internal/app/manual"
)

var update = flag.Bool("update", false, "rewrite the man page and the reference")

func TestManualIsCurrent(t *testing.T) {
	manual.Check(t, program(), "../../docs", *update)
	manual.Check(t, sdkProgram(), "../../docs", *update)
}

func TestShortcutsMeanWhatTheGrammarSays(t *testing.T) {
	manual.CheckShortcuts(t, program)
	manual.CheckShortcuts(t, sdkProgram)
}
