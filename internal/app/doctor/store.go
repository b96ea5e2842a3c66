package doctor

import (
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"strconv"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func (e *exam) store(ctx context.Context) {
	if err := e.Store.Check(); err != nil {
		e.noteError(Fault, "", err, "make the folder yours and writable, or set DBX_HOME to one that is")
		return
	}
	e.ok("%s is private and writable", e.Store.Home())
	e.session()
	backend, err := e.Store.PrepareLogin(ctx, flows.LoginKey{})
	switch {
	case err != nil:
		e.noteError(Fault, "", err, "unlock the keyring, or choose another with DBX_KEYRING")
		return // Each login would wait for it again.
	case backend == keyring.File:
		e.note(Warning, "install a keyring, such as gnome-keyring or pass, and log in again", "secrets go to %s", e.Store.Describe(backend))
	default:
		e.ok("secrets go to %s", e.Store.Describe(backend))
	}
	logins, err := e.Store.Logins()
	if err != nil {
		e.noteError(Fault, "", err, "upgrade, or log in again")
	}
	for _, login := range logins {
		if login.InCurrentFile() {
			e.login(ctx, login)
		}
	}
}

func (e *exam) login(ctx context.Context, login store.Login) {
	flag := " --profile " + printable.ShellWord(login.Profile)
	settings, err := resolve.Resolve(resolve.Options{Profile: login.Profile})
	if err != nil || e.Source(settings).LoginKey(login.Method) != login.LoginKey {
		e.note(Warning, "run: dbx-credential logout"+flag, "a %s login to %s is stored, but profile %q is gone, broken or changed", login.Method, login.Host, login.Profile)
		return
	}
	switch _, err := e.Store.Secret(ctx, login.Login); {
	case errors.Is(err, fault.LoginNeeded):
		e.note(Fault, "run: dbx-credential login"+flag, "the login of profile %q is lost: %v", login.Profile, err)
	case err != nil:
		e.noteError(Fault, "the login of profile "+login.Profile, err, "unlock the keyring")
	default:
		e.ok("profile %q has a %s login", login.Profile, login.Method)
	}
}

// session finds an environment that was stripped of the way to the keyring.
func (e *exam) session() {
	if runtime.GOOS != "linux" || os.Getenv("DBUS_SESSION_BUS_ADDRESS") == "" {
		return
	}
	logins, _ := e.Store.Logins()
	usual := "/run/user/" + strconv.Itoa(os.Geteuid()) + "/bus"
	if _, err := os.Stat(usual); err != nil && slices.ContainsFunc(logins, func(l store.Login) bool { return l.Backend == keyring.SecretService || l.Backend == keyring.KWallet }) {
		e.note(Warning, "have such a client pass DBUS_SESSION_BUS_ADDRESS on", "there is no %s, so a client that passes only HOME and PATH cannot reach the keyring", usual)
	}
}
