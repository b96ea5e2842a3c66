package memory

import (
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// NewLogin returns the wish that an interactive login ends with, once the host has accepted a secret.
// settings has a key and a value for each flag of that login.
func (m *Machine) NewLogin(name, method, secret, user string, settings ...string) (wish plan.SaveLogin, err error) {
	file, err := m.File()
	if err == nil {
		wish.Before, err = config.SettingsBeforeLogin(file, name)
	}
	// Left in the profile, a secret would override the login, and a principal would be taken for an OAuth app.
	removed := authtype.Named(method).Secret()
	if method == authtype.Browser {
		removed = string(resolve.ClientID)
	}
	settings = append([]string{removed, "", config.AuthTypeKey, method}, settings...)
	wish.After = wish.Before
	for i := 0; i < len(settings) && err == nil; i += 2 {
		wish.After, err = wish.After.With(resolve.Key(settings[i]), settings[i+1])
	}
	wish.Secret = secret
	wish.Login = records.Login{Backend: Backend, User: user, Created: m.Now()}
	wish.Login.LoginKey = state.KeyOf(wish.After, method)
	wish.Login.ID = fmt.Sprintf("login%d", m.ticks)
	return wish, err
}
