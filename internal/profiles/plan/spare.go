package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// spareProfiles makes a new profile for each secret that has no other place.
type spareProfiles struct {
	file *state.File
	// named and written are the names and the secrets that the changes so far will add.
	named, written map[string]bool
}

func newSpareProfiles(file *state.File) spareProfiles {
	return spareProfiles{file: file, named: map[string]bool{}, written: map[string]bool{}}
}

// add does nothing for a secret that it has added before. origin is the login's profile, or nil.
func (p spareProfiles) add(login *state.Login, origin *state.Profile) []Change {
	if p.written[login.Secret] {
		return nil
	}
	p.written[login.Secret] = true
	name := p.freeName(login, origin)
	p.named[name] = true
	edit := EditProfile{
		FileID:     p.file.ID,
		Seen:       cfgfile.Profile{Name: name},
		Lines:      spareLines(login, origin),
		AddsSecret: true,
	}
	secret := login.SecretName()
	if origin != nil && origin.Login != nil && origin.Login != login {
		secret = "earlier " + secret
	}
	return []Change{edit, Say{Text: fmt.Sprintf("its %s is in the new profile %q", secret, name)}}
}

// hasSpareProfile reports whether a login's secret is in its own profile, or in one that was added for it.
func hasSpareProfile(login *state.Login, origin *state.Profile) bool {
	return slices.ContainsFunc(origin.File.Profiles, func(profile *state.Profile) bool {
		isRelated := profile == origin || strings.HasPrefix(profile.Name(), origin.Name()+"-"+login.Method)
		return isRelated && login.Secret != "" && profile.Lines.Get(login.Type().Secret()) == login.Secret
	})
}

func (p spareProfiles) freeName(login *state.Login, origin *state.Profile) string {
	isTaken := func(name string) bool { return p.named[name] || p.file.Parsed.Has(name) }
	name := login.Place.Profile
	if origin != nil {
		name = origin.Name()
	}
	// A new [DEFAULT] would give an identity to programs that have none now.
	becomesDefault := name == cfgfile.DefaultProfile && len(p.file.Profiles) > 0
	if !isTaken(name) && !becomesDefault {
		return name
	}
	base := name + "-" + login.Method
	name = base
	for n := 2; isTaken(name); n++ {
		name = fmt.Sprintf("%s-%d", base, n)
	}
	return name
}

func spareLines(login *state.Login, origin *state.Profile) []cfgfile.Change {
	method := login.Type()
	location := resolve.Host
	if strings.HasPrefix(login.Host, "/") {
		location = resolve.AzureResourceID
	}
	lines := []cfgfile.Change{
		{Key: string(location), Value: login.Host},
		{Key: string(resolve.AccountID), Value: login.AccountID},
		{Key: config.AuthTypeKey, Value: login.Method},
	}
	// An empty layout writes a value as the user gave it.
	asGiven := &cfgfile.Layout{}
	if origin != nil && origin.Settings.Location() == login.Host {
		for _, key := range append([]string{
			string(resolve.WorkspaceID),
			string(resolve.AzureTenantID),
		}, method.Supports...) {
			lines = append(lines, cfgfile.Change{Key: key, Value: origin.Lines.Get(key), Layout: asGiven})
		}
	}
	if method.Client != "" {
		lines = append(lines, cfgfile.Change{Key: method.Client, Value: login.ClientID})
	}
	return append(lines, cfgfile.Change{Key: method.Secret(), Value: login.Secret, Layout: asGiven})
}
