package keyring

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
)

// A child reports these by their text.
var (
	errLocked         = errors.New("it is locked")
	errKeychainLocked = errors.New("it is locked, and cannot ask for its password here")
	errKeychainDenied = errors.New("access was denied")
	errNoLogonSession = errors.New("this session has no Credential Manager, as over SSH with a key (error 1312)")
)

func explain(backend Backend, timeout time.Duration, err error) error {
	next := "unlock or start it and try again; for a new login, DBX_KEYRING picks another store"
	switch cause := strings.TrimSpace(err.Error()); {
	case errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, context.DeadlineExceeded):
		return fault.WithFix(fmt.Errorf("the keyring (%s) did not answer within %s; it may be locked", backend, timeout),
			"%s", next)
	case strings.HasPrefix(cause, errKeychainLocked.Error()):
		next = "run: security unlock-keychain"
	case strings.HasPrefix(cause, errKeychainDenied.Error()):
		next = "try again, and choose Always Allow in the dialog; or log in again, which makes an item that needs none"
	case strings.HasPrefix(cause, errNoLogonSession.Error()):
		next = "sign in with a password, or set DBX_KEYRING=file and log in again, which keeps the secret in a plain file"
	}
	return fault.WithFix(fmt.Errorf("the keyring (%s) failed: %s", backend, printable.Excerpt(err.Error())), "%s", next)
}
