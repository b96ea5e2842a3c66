package model

import (
	"fmt"
	"maps"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/memory"
)

// This file has what the user and the official CLI do, without us.

// edit takes a key and a value for each line. An empty value removes the line.
func (w *world) edit(name string, keysAndValues ...string) error {
	var changes []cfgfile.Change
	for i := 0; i < len(keysAndValues); i += 2 {
		changes = append(changes, cfgfile.Change{Key: keysAndValues[i], Value: keysAndValues[i+1]})
	}
	w.familyOf(name)
	text, err := w.file().Edited(name, changes)
	if err == nil {
		w.Config = text
	}
	return err
}

func (w *world) add(name, method string, variant int) error {
	if w.has(name) {
		return errSkipped
	}
	host, user := w.hostFor(name, variant), users[variant%len(users)]
	switch method {
	case authtype.PAT:
		return w.edit(name, "host", host, "token", w.issue(name, method, host, user))
	case authtype.M2M:
		return w.edit(name, "host", host, "client_id", user, "client_secret", w.issue(name, method, host, user))
	}
	return w.edit(name, "host", host)
}

func (w *world) rename(name, to string) error {
	if !w.has(name) || w.has(to) {
		return errSkipped
	}
	return w.swap(name, to)
}

func (w *world) swap(name, other string) error {
	if !w.has(name) {
		return errSkipped
	}
	w.Config = strings.NewReplacer("["+name+"]", "["+other+"]", "["+other+"]", "["+name+"]").Replace(w.Config)
	w.families[name], w.families[other] = w.families[other], w.families[name]
	return nil
}

func (w *world) copy(name, to string) error {
	if !w.has(name) || w.has(to) {
		return errSkipped
	}
	section := "\n[" + to + "]\n"
	for _, entry := range w.profile(name).Entries {
		section += entry.Key + " = " + entry.Value + "\n"
	}
	w.Config += section
	w.families[to] = w.families[name]
	return nil
}

func (w *world) remove(name string) (err error) {
	if !w.has(name) {
		return errSkipped
	}
	delete(w.families, name)
	w.Config, err = w.file().Without(name)
	return err
}

func (w *world) changeHost(name string) error {
	for _, key := range []string{"token", "client_secret"} {
		w.change(w.profile(name).Get(key), func(c *credential) { c.isMisplaced = true })
	}
	switch w.profile(name).Get("host") {
	case hosts[0]:
		return w.edit(name, "host", hosts[1])
	case hosts[1]:
		return w.edit(name, "host", hosts[0])
	}
	return errSkipped
}

func (w *world) pasteToken(name string, variant int) error {
	if !w.has(name) {
		return errSkipped
	}
	return w.edit(name, "token", w.issue(name, authtype.PAT, w.hostFor(name, 0), users[variant%len(users)]))
}

func (w *world) makeBackup() error {
	w.backup = backup{text: w.Config, families: maps.Clone(w.families)}
	return nil
}

func (w *world) restoreBackup() error {
	w.Config = w.backup.text
	w.families = maps.Clone(w.backup.families)
	return nil
}

// cliLogIn is "databricks auth login". It takes the other credentials out of the profile. The entry has a field
// and a layout that we would not write, so that only its very bytes compare as equal.
func (w *world) cliLogIn(name string, variant int) error {
	host := w.hostFor(name, variant)
	token := w.issueForCLI(name, host, users[variant%len(users)])
	w.change(token.RefreshToken, func(c *credential) { c.isUsersOwn = true })
	form := `{ "later": 1, "token": {"refresh_token": %q, "access_token": %q} }`
	if variant%5 == 4 {
		form = `{"token":{"access_token":""},"split":{"token":{"refresh_token":%q},"access_token_sha256":"%x"}}`
	}
	w.CLIEntries[name] = fmt.Sprintf(form, token.RefreshToken, token.AccessToken)
	w.usersEntries[name] = w.CLIEntries[name]
	w.LastCLILogin = w.Now()
	return w.edit(name, "host", host, "auth_type", authtype.Browser, "token", "", "client_id", "", "client_secret", "")
}

// cliConfigure is "databricks configure".
func (w *world) cliConfigure(name string, variant int) error {
	host := w.hostFor(name, variant)
	token := w.issue(name, authtype.PAT, host, users[variant%len(users)])
	w.LastCLILogin = w.Now()
	return w.edit(name, "host", host, "token", token, "auth_type", "", "client_id", "", "client_secret", "")
}

// cliLogOut is "databricks auth logout".
func (w *world) cliLogOut(name string) error {
	delete(w.CLIEntries, name)
	delete(w.usersEntries, name)
	return nil
}

// cliRenew is any command of the CLI after an hour. Every part of the entry changes.
func (w *world) cliRenew(name string) error {
	spent := w.credentials[w.cliSecret(name)]
	if spent.method != authtype.Browser || !w.has(name) || w.hostFor(name, 0) != spent.host {
		return errSkipped
	}
	token := w.issueForCLI(name, spent.host, spent.user)
	w.change(token.RefreshToken, func(c *credential) {
		*c = spent
		c.isRenewed = true
	})
	w.CLIEntries[name] = string(token.Encode(memory.Backend))
	if spent.isUsersOwn {
		w.usersEntries[name] = w.CLIEntries[name]
	}
	return nil
}

// deleteOurFolder is followed by doctor --fix. A keyring cannot be searched, so only what a profile names by
// its ID can be recovered, and the step is skipped if there is more.
func (w *world) deleteOurFolder() error {
	s := w.start(false).inspect()
	for _, login := range s.Logins {
		if login.Legacy != nil || !login.IsLive() || len(login.Users) == 0 {
			return errSkipped
		}
	}
	for _, entry := range s.CLIEntries {
		if !entry.Setup.HasToken || !entry.HasIdentity() || entry.Setup.DisplacedIn != "" {
			return errSkipped
		}
	}
	before := w.secretsInUse()
	clear(w.Records)
	clear(w.Links)
	_ = w.start(false).repair() // A pasted token may be refused.
	if after := w.secretsInUse(); !maps.Equal(before, after) {
		panic(fmt.Sprintf("the profiles used %v, and now use %v", before, after))
	}
	return nil
}
