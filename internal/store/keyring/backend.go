package keyring

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// Backend is a place for secrets, as DBX_KEYRING spells it.
type Backend string

// The backends.
const (
	Keychain      Backend = "keychain"
	WinCred       Backend = "wincred"
	SecretService Backend = "secret-service"
	KWallet       Backend = "kwallet"
	Pass          Backend = "pass"
	File          Backend = "file"
)

// Choose returns the backend for a new secret. It is [File] only if DBX_KEYRING says so, or if the
// machine has no keyring at all: one that is there and does not answer is an error.
func (k *Keyring) Choose(ctx context.Context) (Backend, error) {
	named := Backend(strings.ToLower(textfile.Getenv("DBX_KEYRING")))
	if backend := cmp.Or(named, nativeBackend(runtime.GOOS)); backend != "" {
		return backend, backend.checkBuiltIn()
	}
	if runtime.GOOS == "linux" && busAddress() != noBus {
		found, err := k.run(ctx, call{Operation: opDetect, Backend: SecretService})
		if err != nil || len(found) > 0 {
			return Backend(found), err
		}
	}
	if hasPasswordStore() {
		return Pass, nil
	}
	return File, nil
}

func nativeBackend(goos string) Backend {
	switch goos {
	case "darwin":
		return Keychain
	case "windows":
		return WinCred
	}
	return ""
}

func (b Backend) checkBuiltIn() error {
	var exists bool
	switch b {
	case Keychain:
		_, err := os.Stat(securityPath)
		exists = err == nil
	case WinCred:
		exists = runtime.GOOS == "windows"
	case SecretService, KWallet:
		exists = runtime.GOOS == "linux"
	case Pass:
		exists = runtime.GOOS != "windows"
	case File:
		exists = true
	default:
		return fault.WithHint(fault.Settings.Errorf("DBX_KEYRING: there is no store %q", b),
			"use keychain, wincred, secret-service, kwallet, pass or file")
	}
	if !exists {
		return fault.WithHint(fault.Settings.Errorf("DBX_KEYRING: there is no %s on %s", b, runtime.GOOS),
			"unset the variable, or name another store")
	}
	return nil
}

func hasPasswordStore() bool {
	home, _ := os.UserHomeDir()
	_, notSetUp := os.Stat(filepath.Join(cmp.Or(os.Getenv("PASSWORD_STORE_DIR"), filepath.Join(home, ".password-store")), ".gpg-id"))
	_, notInstalled := exec.LookPath("pass")
	return notSetUp == nil && notInstalled == nil
}
