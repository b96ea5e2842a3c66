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
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func (c *checker) store(ctx context.Context) {
	if err := c.Store.Check(); err != nil {
		c.NoteError(client.Fault, "", err, "make the folder yours and writable, or set DBX_HOME to one that is")
		return
	}
	c.OK("%s is private and writable", c.Store.Home())
	c.session()
	backend, err := c.Store.PrepareLogin(ctx, flows.LoginKey{})
	switch {
	case err != nil:
		c.NoteError(client.Fault, "", err, "unlock the keyring, or choose another with DBX_KEYRING")
		return // Each login would wait for it again.
	case backend == keyring.File && textfile.Getenv("DBX_KEYRING") != "":
		c.Note(client.Warning, "unset DBX_KEYRING, and log in again", "secrets go to %s", c.Store.Describe(backend))
	case backend == keyring.File:
		c.Note(client.Warning, "install a keyring, such as gnome-keyring or pass, and log in again", "secrets go to %s", c.Store.Describe(backend))
	default:
		c.OK("secrets go to %s, where a test value was written, read and deleted", c.Store.Describe(backend))
	}
	logins, err := c.Store.Logins()
	if err != nil {
		c.NoteError(client.Fault, "", err, "upgrade, or log in again")
	}
	for _, login := range logins {
		if login.InCurrentFile() {
			c.login(ctx, login)
		}
	}
}

func (c *checker) login(ctx context.Context, login store.Login) {
	flag := " --profile " + printable.ShellWord(login.Profile)
	settings, err := resolve.Resolve(resolve.Options{Profile: login.Profile})
	if err != nil || c.Source(settings).LoginKey(login.Method) != login.LoginKey {
		c.Note(client.Warning, "run: dbx-credential logout"+flag, "a %s login to %s is stored, but profile %q is gone, broken or changed", login.Method, login.Host, login.Profile)
		return
	}
	switch _, err := c.Store.Secret(ctx, login.Login); {
	case errors.Is(err, fault.LoginNeeded):
		c.Note(client.Fault, "run: dbx-credential login"+flag, "the login of profile %q is lost: %v", login.Profile, err)
	case err != nil:
		c.NoteError(client.Fault, "the login of profile "+login.Profile, err, "unlock the keyring")
	default:
		c.OK("profile %q has a %s login", login.Profile, login.Method)
	}
}

// session finds an environment that was stripped of the way to the keyring.
func (c *checker) session() {
	if runtime.GOOS != "linux" || os.Getenv("DBUS_SESSION_BUS_ADDRESS") == "" {
		return
	}
	logins, _ := c.Store.Logins()
	usual := "/run/user/" + strconv.Itoa(os.Geteuid()) + "/bus"
	if _, err := os.Stat(usual); err != nil && slices.ContainsFunc(logins, func(l store.Login) bool { return l.Backend == keyring.SecretService || l.Backend == keyring.KWallet }) {
		c.Note(client.Warning, "have such a client pass DBUS_SESSION_BUS_ADDRESS on", "there is no %s, so a client that passes only HOME and PATH cannot reach the keyring", usual)
	}
}
