package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Save stores the grant, then points the profile to it, and only then removes the profile's earlier
// logins: whenever it is stopped, the profile works. Ctrl-C does not stop it. The official CLI comes
// last, and nothing that goes wrong there fails the login.
func (t *Target) Save(ctx context.Context, grant Grant) error {
	said, err := t.save(context.WithoutCancel(ctx), grant)
	if err != nil {
		return err
	}
	t.report(said, grant)
	if t.method().SendsSecret() && t.flow.Terminal == nil {
		ctx = context.WithoutCancel(ctx) // A rotation is about to revoke the CLI's copy.
	}
	switch served, err := t.flow.passOn(ctx, handover{settings: t.settings, isNew: true, tab: t.flow.tab, noBrowser: t.noBrowser}); {
	case err != nil:
		t.flow.Options.Warn(explainUnserved(t.settings.Profile, err))
	case served:
		t.flow.Say("The Databricks CLI, bundles and VS Code use this login too.")
	}
	return nil
}

func (t *Target) save(ctx context.Context, grant Grant) (ofProfile string, err error) {
	login := store.Login{
		Login:   flows.Login{LoginKey: t.Key(), Expiry: grant.Expiry},
		Backend: t.backend, User: grant.identity.User, SecretID: grant.SecretID,
	}
	if t.host.Account {
		login.AccountID = t.settings.Get(resolve.AccountID)
	}
	workspaceID := cmp.Or(grant.identity.WorkspaceID, t.settings.Get(resolve.WorkspaceID))
	if t.host.Account {
		workspaceID = t.settings.Get(resolve.WorkspaceID) // It may be a connection's ID, which must stay.
	}
	if workspaceID == "" && !t.host.Account && hosts.IsIdentifier(t.host.WorkspaceID) {
		workspaceID = t.host.WorkspaceID // A token with narrow scopes may not ask who it is.
	}
	if t.settings, err = t.settings.With(resolve.WorkspaceID, workspaceID); err != nil {
		return "", err
	}
	anchor, err := t.flow.claim(ctx, t.place(), grant.Secret)
	if err != nil {
		return "", err
	}
	login.Anchor = anchor.ID
	if err := t.flow.Store.SaveLogin(ctx, login, grant.Secret); err != nil {
		return "", err
	}
	if err := t.readBack(ctx, grant.Secret); err != nil {
		return "", err
	}
	if ofProfile, err = t.writeProfile(ctx, anchor); err != nil {
		return "", err
	}
	t.removeEarlierLogins(ctx, login.LoginKey)
	if saved, err := resolve.Resolve(resolve.Options{Profile: t.settings.Profile, Getenv: fileOnly}); err == nil {
		_ = t.flow.connected(saved).Keep(ctx, grant.token) // It only saves the next caller a request.
	}
	return ofProfile, nil
}

// readBack proves the store before a plain-text secret is taken out of the profile.
func (t *Target) readBack(ctx context.Context, secret string) error {
	if t.before.Get(secretKey(t.method())) == "" {
		return nil
	}
	saved, err := t.flow.Store.Find(t.Key())
	stored := ""
	if saved != nil {
		stored, err = t.flow.Store.Secret(ctx, *saved)
	}
	if err == nil && stored != secret {
		err = errors.New("it came back changed")
	}
	if err != nil {
		return fault.WithFix(fault.Failed.Errorf("the profile is unchanged, as its secret cannot be read back from %s: %s", t.Place(), fault.Cause(err)),
			"see: dbx-credential doctor")
	}
	return nil
}

// writeProfile returns what to tell the person of it.
func (t *Target) writeProfile(ctx context.Context, anchor store.Anchor) (said string, err error) {
	err = t.flow.Store.Editing(ctx, func() error {
		// Read again: minutes may have passed in the browser.
		file, err := reloadConfig(t.settings.File)
		if err != nil {
			return err
		}

		now, err := existing(file, t.settings.Profile)
		if err != nil {
			return err
		}
		if host := now.Get(resolve.Host); host != "" && host != t.settings.Get(resolve.Host) {
			return fmt.Errorf("profile %q was changed to %s meanwhile; log in again under another name", now.Profile, host)
		}
		if key := secretKey(t.method()); now.Get(key) != t.before.Get(key) && now.Get(key) != "" {
			return fmt.Errorf("the %s of profile %q was changed meanwhile, and stays; try again", key, now.Profile)
		}
		skipped, err := t.editProfile(file, anchor.ID, func(changes []cfgfile.Change) error { return t.flow.saveProfile(file, anchor, changes) })
		if said = fmt.Sprintf("Profile %q is saved in %s.", t.settings.Profile, file.Path); skipped != nil {
			said = fmt.Sprintf("Profile %q works as it is, and is unchanged (%s).", t.settings.Profile, fault.Cause(skipped))
		}
		return err
	})
	return said, err
}

func (t *Target) removeEarlierLogins(ctx context.Context, kept flows.LoginKey) {
	filed, _ := t.flow.loginsFiledAt(t.place()) // The store has just been written.
	for _, earlier := range filed {
		if earlier.LoginKey != kept {
			if err := t.flow.Store.Logout(ctx, earlier, func() {}); err != nil {
				t.flow.Options.Warn("removing the earlier login: " + err.Error())
			}
		}
	}
}

func (t *Target) report(ofProfile string, grant Grant) {
	say := t.flow.Say
	who := ""
	if grant.identity.User != "" {
		who = " as " + grant.identity.User
	}
	if group := t.settings.Get(resolve.GroupID); group != "" {
		who += ", in the role of " + cmp.Or(grant.identity.Role, "group "+group)
	}
	if scopes := t.settings.Get(resolve.Scopes); scopes != "" && scopes != "all-apis" {
		who += ", with the scopes " + scopes
	}
	t.flow.SayDone(fmt.Sprintf("Logged in to %s%s.", cmp.Or(grant.token.Host, t.Key().Host), who))
	say(ofProfile)
	where := "Its secret is in " + t.Place()
	if t.backend == keyring.File && textfile.Getenv("DBX_KEYRING") == "" {
		where += ", as this machine has no keyring"
	}
	say(where + ".")
	if note := t.flow.hookNote(); note != "" {
		say(note)
	}
	for _, method := range authtype.WithSecrets() {
		switch key := secretKey(method); {
		case t.settings.Get(key) != "":
			say(fmt.Sprintf("The profile still has a plain-text %s that is no longer used, at %s. To use it again, run: dbx-credential reset", key, t.settings.Lookup(key).Source))
		case t.before.Get(key) != "":
			say(fmt.Sprintf("It replaces the plain-text %s, which is now gone from the profile.", key))
		}
	}
	if id := t.before.Get(resolve.ClientID); id != "" && t.settings.Get(resolve.ClientID) == "" {
		say("client_id " + id + " is gone from the profile, as it does not belong to a browser login.")
	}
}
