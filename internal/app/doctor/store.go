package doctor

import (
	"context"
	"os"
	"runtime"
	"slices"
	"strconv"

	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

func (c *checker) store(ctx context.Context) {
	if err := c.Store.Check(); err != nil {
		c.NoteError(client.Fault, "", err, "make the folder yours and writable, or set DBX_HOME to one that is")
		return
	}
	c.OK("%s is private and writable", c.Store.Home())
	c.session()
	if c.state.StoreErr != nil {
		c.NoteError(client.Fault, "", c.state.StoreErr, "make the folder readable")
	}
	backend, err := c.Store.PrepareLogin(ctx)
	switch {
	case err != nil:
		c.NoteError(client.Fault, "", err, "unlock the keyring, or choose another with DBX_KEYRING")
		return // Each login has the same fault.
	case backend == keyring.File && textfile.Getenv("DBX_KEYRING") != "":
		c.Note(client.Warning, "unset DBX_KEYRING, and run doctor again", "secrets go to %s", c.Store.Describe(backend))
	case backend == keyring.File:
		c.Note(client.Warning, "install a keyring, such as gnome-keyring or pass, and run doctor again",
			"secrets go to %s", c.Store.Describe(backend))
	default:
		c.OK("secrets go to %s, where a test value was written, read and deleted", c.Store.Describe(backend))
		c.add(c.state.PlainFileFindings()...)
	}
	c.add(c.state.StoreFindings()...)
}

// session finds an environment that was stripped of the way to the keyring.
func (c *checker) session() {
	if runtime.GOOS != "linux" || os.Getenv("DBUS_SESSION_BUS_ADDRESS") == "" {
		return
	}
	needsBus := func(login *state.Login) bool {
		return login.Backend == keyring.SecretService || login.Backend == keyring.KWallet
	}
	usual := "/run/user/" + strconv.Itoa(os.Geteuid()) + "/bus"
	if _, err := os.Stat(usual); err != nil && slices.ContainsFunc(c.state.Logins, needsBus) {
		c.Note(client.Warning, "configure such a client to pass on DBUS_SESSION_BUS_ADDRESS",
			"there is no %s, so a client that passes only HOME and PATH cannot reach the keyring", usual)
	}
}
