package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
)

// The scripts in testdata/scripts run this test program as dbx-credential. Nothing else is on their PATH.
func TestMain(m *testing.M) {
	// The library shortens the path that we were started by, which tells the hook its profile.
	startedBy := os.Args[0]
	run := func() {
		os.Args[0] = startedBy
		main()
	}
	testscript.Main(m, map[string]func(){
		name:                 run,
		subprocess.SDKHelper: run,
		"printenv":           func() { fmt.Println(strings.Join(os.Environ(), "\n")) },
	})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/scripts",
		RequireExplicitExec: true,
		Setup:               setUpHome,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits":   exits,
			"replace": replace,
			"append":  appendFile,
			"hook":    findHook,
		},
	})
}

// setUpHome makes the script's folder the home, and writes the workspace's URL for each $HOST in its files.
func setUpHome(env *testscript.Env) error {
	workspace := httptest.NewServer(newWorkspace())
	env.Defer(workspace.Close)
	env.Setenv("HOST", workspace.URL)
	env.Setenv("HOME", env.WorkDir)
	env.Setenv("PATH", filepath.SplitList(env.Getenv("PATH"))[0])
	env.Setenv("XDG_RUNTIME_DIR", filepath.Join(env.WorkDir, "no-runtime"))
	env.Setenv("DBX_KEYRING", "file")
	env.Setenv("DBX_INTERACTIVE", "never")
	env.Setenv("BROWSER", "none")
	// No request can leave this machine.
	env.Setenv("HTTPS_PROXY", "http://127.0.0.1:1")
	env.Setenv("AZURE_POD_IDENTITY_AUTHORITY_HOST", workspace.URL)
	env.Setenv("GCE_METADATA_HOST", workspace.Listener.Addr().String())
	return filepath.WalkDir(env.WorkDir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return cmp.Or(err, os.Chmod(path, 0o700))
		}
		text, err := os.ReadFile(path)
		text = bytes.ReplaceAll(text, []byte("$HOST"), []byte(workspace.URL))
		return cmp.Or(err, os.WriteFile(path, text, 0o600), os.Chmod(path, 0o600))
	})
}

// exits is "exits CODE PROGRAM ARGS...".
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, hasRun := errors.AsType[*exec.ExitError](err); hasRun {
		code, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("the exit code is %d", code)
	}
}

// replace is "replace FILE OLD NEW...", which makes all its changes at once.
func replace(ts *testscript.TestScript, _ bool, args []string) {
	before := ts.ReadFile(args[0])
	after := strings.NewReplacer(args[1:]...).Replace(before)
	if after == before {
		ts.Fatalf("nothing was replaced in:\n%s", before)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(after), 0o600))
}

// appendFile is "append FILE MORE".
func appendFile(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(ts.ReadFile(args[0])+ts.ReadFile(args[1])), 0o600))
}

// findHook is "hook PROFILE". It sets HOOK to what an SDK would run.
func findHook(ts *testscript.TestScript, _ bool, args []string) {
	found := regexp.MustCompile(`\[` + args[0] + `\][^\[]*databricks_cli_path *= (.*)`).FindStringSubmatch(ts.ReadFile(".databrickscfg"))
	if found == nil {
		ts.Fatalf("profile %s has no hook", args[0])
	}
	ts.Setenv("HOOK", found[1])
}
