package login

import (
	"cmp"
	"context"
	"path"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func (q *form) askName(ctx context.Context) (err error) {
	if q.Profile != "" {
		return nil
	}
	suggested := q.suggestName()
	if q.Profile, q.spareName = suggested, q.freeName(); q.Terminal == nil {
		return nil
	}
	q.Profile, err = q.Terminal.Ask(ctx, ui.Question{
		Title:   "Profile name",
		Hint:    "press Enter to accept the suggestion",
		Default: q.Profile,
		Check: func(name string) error {
			if err := cfgfile.CheckName(name); err != nil {
				return err
			}
			profile, err := config.SettingsBeforeLogin(q.file, name)
			if err == nil {
				err = q.checkFits(profile)
			}
			return err
		},
	})
	if q.Profile != suggested {
		q.spareName = ""
	}
	return err
}

// suggestName prefers the profile that this login would only renew.
func (q *form) suggestName() string {
	host, _, _ := hosts.Parse(q.Host)
	for _, name := range q.file.NamesMentioning(host.Name()) {
		if profile, err := config.SettingsBeforeLogin(q.file, name); err == nil && q.wouldRenew(profile) &&
			q.checkFits(profile) == nil {
			return name
		}
	}
	return q.freeName()
}

// freeName prefers the default profile, so that a first login needs no --profile afterwards.
func (q *form) freeName() string {
	host, _, _ := hosts.Parse(q.Host)
	if usual, _, err := q.file.DefaultName(); err == nil && !q.file.Has(usual) {
		return usual
	}
	base, _, _ := strings.Cut(cmp.Or(host.Name(), path.Base(q.ResourceID)), ".")
	if hosts.IsLoopback(host.Name()) {
		base = "local"
	}
	if q.GroupID != "" {
		base += "-role"
	}
	return q.file.FreeName(base)
}

func (q *form) wouldRenew(profile resolve.Settings) bool {
	agrees := func(key resolve.Key, value string) bool {
		return value == "" || profile.Get(key) == "" || profile.Get(key) == value
	}
	if profile.Get(resolve.Host) != q.Host || profile.Get(resolve.GroupID) != q.GroupID ||
		!agrees(resolve.AzureResourceID, q.ResourceID) ||
		!agrees(resolve.AccountID, q.AccountID) || !agrees(resolve.WorkspaceID, q.WorkspaceID) {
		return false
	}
	// Other scopes would change what every client of that profile may do.
	if scoped, _ := profile.With(resolve.Scopes, q.Scopes); q.Scopes != "" &&
		scoped.Get(resolve.Scopes) != cmp.Or(profile.Get(resolve.Scopes), authtype.AllScopes) {
		return false
	}
	if authType := profile.Get(resolve.AuthType); authType != "" {
		return authType == q.Method && profile.Get(secretKey(q.method())) == "" &&
			agrees(clientKey(q.method()), q.ClientID)
	}
	hasCredential := slices.ContainsFunc(authtype.All, func(t authtype.Type) bool {
		return profile.Get(resolve.Key(t.Credential))+profile.Get(clientKey(t)) != ""
	})
	return !hasCredential && q.method().UsesBrowser()
}
