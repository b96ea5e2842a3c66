package login

import (
	"cmp"
	"context"
	"errors"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// discover logs in first, and so learns the host.
func (q *form) discover(ctx context.Context) error {
	if host := q.profile.Location(); host != "" {
		return fault.Settings.Errorf("profile %q is for %s already; drop --discover, or name a new profile",
			q.Profile, host)
	}
	q.Method = authtype.Browser
	settings, err := q.rehearseDiscovery(ctx)
	if err != nil {
		return err
	}
	how := flows.Discovery{Account: q.AccountID != "" || q.WorkspaceID == noWorkspace}
	if q.Terminal != nil {
		how.Confirm = q.confirmHost
	}
	found, err := q.detached(settings).Discover(ctx, visitor{
		Flow:      q.Flow,
		noBrowser: q.NoBrowser,
		browser:   q.chosenBrowser(""),
	}, how)
	if err == nil && q.AccountID != "" && found.AccountID != q.AccountID {
		err = fault.Settings.Errorf("the browser logged in to %s, and not to account %s; pick that account, or drop --account-id", found.Token.Host, q.AccountID)
	}
	q.Host = found.Token.Host
	q.AccountID = found.AccountID
	q.granted, q.grantedAs = &Grant{
		Secret: found.RefreshToken,
		token:  found.Token,
	}, q.detached(settings).LoginKey(q.Method)
	return err
}

// checkFits refuses a profile that this login cannot take. One that discovery has made already cannot
// be narrowed to the profile's scopes or role.
func (q *form) checkFits(profile resolve.Settings) error {
	settings, err := q.applyTo(profile)
	if err != nil || q.granted == nil {
		return err
	}
	if key := q.detached(settings).LoginKey(q.Method); key.ClientID != q.grantedAs.ClientID ||
		key.Scopes != q.grantedAs.Scopes || key.GroupID != q.grantedAs.GroupID ||
		key.Resources != q.grantedAs.Resources {
		return fault.Settings.Errorf("profile %q has other scopes, another role or another OAuth app than this login; choose another name", profile.Profile)
	}
	return nil
}

// rehearseDiscovery proves the store and the file with a placeholder for the host, and returns the settings without one.
func (q *form) rehearseDiscovery(ctx context.Context) (settings resolve.Settings, err error) {
	plan := q.Plan
	plan.Host = "https://workspace.invalid"
	t := &Target{flow: q.Flow}
	if t.before, err = config.SettingsBeforeLogin(q.file, cmp.Or(q.Profile, q.freeName(), "new")); err == nil {
		t.settings, err = plan.applyTo(t.before)
	}
	if err == nil {
		t.backend, err = q.Store.PrepareLogin(ctx)
	}
	if err == nil {
		err = t.rehearse(ctx)
	}
	if err != nil {
		return settings, err
	}
	return q.applyTo(t.before)
}

func (q *form) confirmHost(ctx context.Context, host string) error {
	agreed, err := q.Terminal.Confirm(ctx,
		"The login ended at "+host+", which is in none of Databricks' domains. Is that your workspace?")
	if err == nil && !agreed {
		err = fault.WithFix(errors.New(host+" was not sent the login's code"), "run: dbx-credential login --host URL")
	}
	return err
}
