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
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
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
	c.logins(ctx)
}

// logins reads the secret of each login of the config file. It never advises deleting one.
func (c *checker) logins(ctx context.Context) {
	logins, err := c.Store.Logins()
	if err != nil {
		c.NoteError(client.Fault, "", err, "upgrade, or log in again")
	}
	flow := c.Login()
	for _, login := range logins {
		name, isUsed := c.users[login.ID]
		switch {
		case isUsed:
			c.login(ctx, login, name)
		case !login.InCurrentFile() || len(flow.UsersOf(ctx, login)) > 0:
		case login.IsOnlyCopy():
			from := printable.ShellWord(login.Profile)
			c.Note(client.Warning, "to give it to a profile, run: dbx-credential import PROFILE --from "+from+"\nto write it into the config file, run: dbx-credential import --undo "+from,
				"no profile uses the %s for %s that was stored for profile %q", login.SecretName(), login.Host, login.Profile)
		default:
			c.Note(client.Warning, "to give it to a profile, run: dbx-credential import PROFILE --from "+printable.ShellWord(login.Profile),
				"no profile uses the browser login to %s that was stored for profile %q", login.Host, login.Profile)
		}
	}
	if left, _ := c.Store.Discarded(); len(left) > 0 {
		c.Note(client.Warning, "unlock the keyring, and repeat the command that failed", "the keyring still holds the secret of %s that you logged out of", ui.Count(len(left), "login"))
	}
}

func (c *checker) login(ctx context.Context, login store.Login, profile string) {
	switch _, err := c.Store.Secret(ctx, login.Login); {
	case errors.Is(err, fault.LoginNeeded):
		c.Note(client.Fault, "run: dbx-credential login --profile "+printable.ShellWord(profile), "the login of profile %q is lost: %v", profile, err)
	case err != nil:
		c.NoteError(client.Fault, "the login of profile "+profile, err, "unlock the keyring")
	default:
		c.OK("profile %q has a stored %s", profile, login.SecretName())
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
		c.Note(client.Warning, "configure such a client to pass on DBUS_SESSION_BUS_ADDRESS", "there is no %s, so a client that passes only HOME and PATH cannot reach the keyring", usual)
	}
}
