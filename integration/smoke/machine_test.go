// Package smoke is one short story that runs on Linux, macOS and Windows, with the system's real
// keyring. SMOKE_BIN names programs that are installed already, and SMOKE_CLI the mock CLI's folder.
package smoke

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/integration/rig"
	"github.com/dbx-credential/dbx-credential/integration/sandbox"
)

type machine struct {
	*rig.Machine
	t *testing.T
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newMachine has a home of its own. Only Windows' Credential Manager is shared with the real user.
func newMachine(t *testing.T) machine {
	// The path is short, because sockets are made under it.
	dir, err := os.MkdirTemp("", "dbx")
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	box, err := sandbox.Start(dir)
	must(t, err)
	t.Cleanup(box.Close)
	m := machine{t: t, Machine: &rig.Machine{Sandbox: box, Home: filepath.Join(dir, "my home"), Tools: filepath.Join(dir, "tools")}}
	must(t, errors.Join(os.Mkdir(m.Home, 0o700), os.Mkdir(m.Tools, 0o700)))
	path := []string{install(t, dir), mockCLI(t, dir), m.Tools, os.Getenv("PATH")}
	m.Env = append(rig.Network(box), "PATH="+strings.Join(path, string(os.PathListSeparator)), "HOME="+m.Home, "USERPROFILE="+m.Home,
		"APPDATA="+filepath.Join(m.Home, "Roaming"), "LOCALAPPDATA="+filepath.Join(m.Home, "Local"), "TEMP="+dir, "TMPDIR="+dir,
		"XDG_RUNTIME_DIR="+filepath.Join(dir, "no-runtime"), "GIT_CONFIG_NOSYSTEM=1", "DBX_INTERACTIVE=never", "BROWSER="+dbx+" store")
	for _, name := range []string{"SystemRoot", "PATHEXT", "ComSpec"} {
		m.Env = append(m.Env, name+"="+os.Getenv(name))
	}
	return m.withKeyring(dir)
}

func install(t *testing.T, dir string) (bin string) {
	if bin = os.Getenv("SMOKE_BIN"); bin != "" {
		return bin
	}
	if runtime.GOOS == "windows" {
		t.Fatal("install the programs with install.ps1, and set SMOKE_BIN to their folder")
	}
	installer := exec.Command("sh", "../../install.sh")
	installer.Env = append(os.Environ(), "PREFIX="+filepath.Join(dir, "prefix"))
	if output, err := installer.CombinedOutput(); err != nil {
		t.Fatalf("install.sh: %v\n%s", err, output)
	}
	return filepath.Join(dir, "prefix", "bin")
}

// mockCLI builds a program that reads the keyring with the official CLI's own library.
func mockCLI(t *testing.T, dir string) (folder string) {
	if folder = os.Getenv("SMOKE_CLI"); folder != "" {
		return folder
	}
	folder = filepath.Join(dir, "cli")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", filepath.Join(folder, withSuffix("databricks")), "../clistore").CombinedOutput(); err != nil {
		t.Fatalf("building the mock CLI: %v\n%s", err, output)
	}
	return folder
}

func withSuffix(program string) string {
	if runtime.GOOS == "windows" && !strings.HasSuffix(program, ".exe") {
		return program + ".exe"
	}
	return program
}

func (m machine) withKeyring(dir string) machine {
	switch runtime.GOOS {
	case "darwin":
		// The default keychain is a setting of the home, so the real one is not touched.
		library := filepath.Join(m.Home, "Library")
		must(m.t, errors.Join(os.MkdirAll(library+"/Keychains", 0o700), os.MkdirAll(library+"/Preferences", 0o700)))
		// From version 26.6, macOS may refuse the password of a keychain that is named login.
		keychain := library + "/Keychains/smoke.keychain-db"
		m.run("security", "create-keychain", "-p", "smoke", keychain)
		m.run("security", "default-keychain", "-s", keychain)
		m.run("security", "list-keychains", "-d", "user", "-s", keychain)
		m.run("security", "unlock-keychain", "-p", "smoke", keychain)
	case "linux":
		if err := m.Install(slices.Concat([]string{"sh"}, rig.BusTools, rig.GnomeTools)...); err != nil {
			m.t.Skip("it needs gnome-keyring:", err)
		}
		withBus, stop, err := m.WithBus(context.Background(), filepath.Join(dir, "bus"), rig.GnomeKeyring)
		must(m.t, err)
		m.t.Cleanup(stop)
		m.Machine = withBus
	}
	return m
}

// try runs a program, and plays the person in the browser for each login that it opens.
func (m machine) try(input, program string, args ...string) (output string, err error) {
	var stdout, stderr strings.Builder
	command := m.Command(context.Background(), withSuffix(program), args...)
	command.Stdin = strings.NewReader(input)
	command.Stdout = &stdout
	command.Stderr = io.MultiWriter(&stderr, m.Person(m.t.Context()))
	if err := command.Run(); err != nil {
		return "", fmt.Errorf("%s %s: %w\n%s%s", program, args, err, &stdout, &stderr)
	}
	return strings.TrimSpace(stdout.String()), nil
}

func (m machine) feed(input, program string, args ...string) string {
	m.t.Helper()
	output, err := m.try(input, program, args...)
	must(m.t, err)
	return output
}

func (m machine) run(program string, args ...string) string {
	m.t.Helper()
	return m.feed("", program, args...)
}

func (m machine) config() string {
	m.t.Helper()
	text, err := os.ReadFile(filepath.Join(m.Home, ".databrickscfg"))
	must(m.t, err)
	return string(text)
}
