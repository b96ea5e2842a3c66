package login

import (
	"cmp"
	"context"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/hosts"
	"github.com/dbx-credential/dbx-credential/internal/terminal"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func (q *form) askName(ctx context.Context) (err error) {
	if q.Profile != "" {
		return nil
	}
	if q.Profile = q.suggestName(); q.Terminal == nil {
		q.spareName = q.freeName()
		return nil
	}
	q.Profile, err = q.Terminal.Ask(ctx, terminal.Question{
		Title: "Profile name", Hint: "Enter takes the suggestion", Default: q.Profile,
		Check: func(name string) error {
			if err := cfgfile.CheckName(name); err != nil {
				return err
			}
			profile, err := existing(q.file, name)
			if err == nil {
				_, err = q.applyTo(profile)
			}
			return err
		},
	})
	return err
}

// suggestName prefers the profile that this login would only renew.
func (q *form) suggestName() string {
	host, _, _ := hosts.Parse(q.Host)
	for _, name := range q.file.NamesMentioning(host.Name()) {
		if profile, err := existing(q.file, name); err == nil && q.wouldRenew(profile) {
			return name
		}
	}
	return q.freeName()
}

// freeName prefers the default profile, so that a first login needs no --profile afterwards.
func (q *form) freeName() string {
	host, _, _ := hosts.Parse(q.Host)
	taken := q.file.Names()
	if usual, _, err := q.file.DefaultName(); err == nil && !slices.Contains(taken, usual) {
		return usual
	}
	base, _, _ := strings.Cut(cmp.Or(host.Name(), path.Base(q.ResourceID)), ".")
	if hosts.IsLoopback(host.Name()) {
		base = "local"
	}
	name := base
	for n := 2; slices.Contains(taken, name); n++ {
		name = base + "-" + strconv.Itoa(n)
	}
	return name
}

func (q *form) wouldRenew(profile resolve.Settings) bool {
	agrees := func(key resolve.Key, value string) bool {
		return value == "" || profile.Get(key) == "" || profile.Get(key) == value
	}
	if profile.Get(resolve.Host) != q.Host || !agrees(resolve.AzureResourceID, q.ResourceID) ||
		!agrees(resolve.AccountID, q.AccountID) || !agrees(resolve.WorkspaceID, q.WorkspaceID) {
		return false
	}
	// Other scopes would change what every client of that profile may do.
	if scoped, _ := profile.With(resolve.Scopes, q.Scopes); q.Scopes != "" && scoped.Get(resolve.Scopes) != cmp.Or(profile.Get(resolve.Scopes), "all-apis") {
		return false
	}
	if authType := profile.Get(resolve.AuthType); authType != "" {
		return authType == q.Method && profile.Get(SecretKey(q.Method)) == "" && agrees(clientKey(q.Method), q.ClientID)
	}
	hasCredential := slices.ContainsFunc(profile.All(), func(s resolve.Setting) bool {
		return s.Key.Secret() || slices.Contains([]resolve.Key{
			resolve.ClientID, resolve.AzureClientID, resolve.AzureUseMSI, resolve.OIDCTokenEnv, resolve.OIDCTokenFile,
		}, s.Key)
	})
	return !hasCredential && q.Method == flows.MethodBrowser
}
