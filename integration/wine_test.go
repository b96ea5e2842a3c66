//go:build wine

package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// partPlayer is the program in the folder windows.
const partPlayer = "windows"

// onWindows spells a path as Wine's programs see it.
func onWindows(path string) string { return "Z:" + strings.ReplaceAll(path, "/", `\`) }

// newWindowsMachine has only Windows programs on PATH, and Credential Manager for its keyring.
func newWindowsMachine(t *testing.T) *machine {
	t.Helper()
	t.Parallel()
	return newSerialWindowsMachine(t)
}

func newSerialWindowsMachine(t *testing.T) *machine {
	t.Helper()
	m, programs, prefix := newSerialMachine(t), os.Getenv("WINDOWS_BIN"), os.Getenv("WINEPREFIX")
	if programs == "" {
		t.Fatal("run these tests with: make test-windows")
	}
	m.Home = filepath.Join(filepath.Dir(m.Home), "José O'Neil")
	must(t, os.Mkdir(m.Home, 0o700))
	for _, program := range []string{dbx, kubeDBX, dockerDBX, sdkDBX, "kubectl", official, "reg", partPlayer} {
		m.script(program, `HOME=`+filepath.Dir(prefix)+` PATH=/usr/bin:/bin exec wine "`+programs+`/`+partPlayer+`.exe" run `+program+` "$@"`)
	}
	home := onWindows(m.Home)
	return m.with("PATH="+m.Tools, "DBX_KEYRING", "TMPDIR", "HOME="+m.Home, "WINEPREFIX="+prefix, "WINEDEBUG=-all",
		"WINEDLLOVERRIDES="+os.Getenv("WINEDLLOVERRIDES"), "WINEPATH="+onWindows(programs), "SSL_CERT_FILE="+onWindows(m.box.CAFile),
		"WIN_USERPROFILE="+home, "WIN_APPDATA="+home+`\Roaming`, "WIN_LOCALAPPDATA="+home+`\Local`, "WIN_HOME=", "WIN_HOMEDRIVE=", "WIN_HOMEPATH=")
}

// whileHeld runs do while another program has files open, and lets go of them soon after.
func (m *machine) whileHeld(paths []string, do func()) {
	m.t.Helper()
	holder := m.prepare(partPlayer, append([]string{"hold"}, paths...)...)
	holder.Stdin = nil
	release, err := holder.StdinPipe()
	must(m.t, err)
	holder.begin().awaitStdout("holding")
	_, err = release.Write([]byte("\n"))
	must(m.t, err)
	do()
	holder.wait().ok()
}
