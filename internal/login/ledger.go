package login

import (
	"cmp"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// The keys by which a profile sends the SDKs to us.
const (
	authTypeKey = string(resolve.AuthType)
	cliPathKey  = string(resolve.CLIPath)
)

func isMethodKey(key string) bool {
	return key == authTypeKey || key == cliPathKey || key == authtype.OwnKey
}

// IsOurs reports whether a profile has lines that we wrote.
func IsOurs(profile cfgfile.Profile) bool {
	path := profile.Get(cliPathKey)
	return profile.Get(authtype.OwnKey) != "" || path != "" && subprocess.IsSDKHelper(path)
}

// recordChanges notes in anchor how to undo changes that are about to be made. A line keeps its first
// value, unless someone else has changed it since.
func recordChanges(anchor *store.Anchor, file *cfgfile.File, profile cfgfile.Profile, changes []cfgfile.Change) {
	note := func(key, value string, isFirst bool) {
		now := profile.Get(key)
		line, known := anchor.Line(key)
		if isFirst || !isMethodKey(key) && (!known || now != line.Wrote) {
			line = store.Line{Key: key, Was: now, Layout: file.LayoutOf(profile, key)}
			if resolve.Key(key).Secret() && now != "" {
				line.Was, line.WasSecret = "", true
			}
		} else if !known {
			return // An earlier release changed it, and kept no record.
		}
		line.Wrote = value
		anchor.Lines = append(slices.DeleteFunc(anchor.Lines, func(l store.Line) bool { return l.Key == key }), line)
	}
	if !IsOurs(profile) && !anchor.Detached {
		// These two are noted even if they stay, as their record says that the ledger is whole.
		note(authTypeKey, profile.Get(authTypeKey), true)
		note(cliPathKey, profile.Get(cliPathKey), true)
	}
	for _, change := range changes {
		note(change.Key, change.Value, false)
	}
}

// restoration is a profile on its way back to what it was.
type restoration struct {
	profile cfgfile.Profile
	// anchor is the zero value for a profile that an earlier release changed.
	anchor store.Anchor
	// method is that of the profile's login, and zero if it has none.
	method authtype.Type
	// isUsedByCLI says that the user has logged the official CLI in to it.
	isUsedByCLI bool
}

// takesSecret reports whether the login's secret belongs in the profile. It does not if the profile
// had another way to log in, which still works.
func (r restoration) takesSecret() bool {
	key := r.method.Secret()
	if line, _ := r.anchor.Line(key); key == "" || line.WasSecret {
		return key != ""
	}
	first, isWhole := r.anchor.Line(authTypeKey)
	if r.anchor.Created {
		return true
	}
	if !isWhole {
		// An earlier release kept no record, but its login left the earlier credential in the profile.
		return r.profile.Get(key) != "" || !r.hasPlainCredential()
	}
	if earlier := authtype.Named(first.Was); first.Was != "" && earlier.Secret() == "" {
		return false
	}
	return !r.hasPlainCredential()
}

func (r restoration) hasPlainCredential() bool {
	return slices.ContainsFunc(authtype.All, func(t authtype.Type) bool { return t.Credential != "" && r.profile.Get(t.Credential) != "" })
}

// changes returns the edit. secret is "" unless the profile takes it.
func (r restoration) changes(secret string) []cfgfile.Change {
	changes := []cfgfile.Change{{Key: authtype.OwnKey}}
	if subprocess.IsSDKHelper(r.profile.Get(cliPathKey)) {
		first, _ := r.anchor.Line(cliPathKey)
		changes = append(changes, cfgfile.Change{Key: cliPathKey, Value: first.Was, Layout: &first.Layout})
	}
	changes = append(changes, cfgfile.Change{Key: authTypeKey, Value: r.authType(secret != "")})

	taken, _ := r.anchor.Line(r.method.Secret())
	// A secret that the profile never had needs the lines that came with it.
	if !r.anchor.Created && (secret == "" || taken.WasSecret) {
		for _, line := range r.anchor.Lines {
			isNeeded := secret != "" && (line.Key == r.method.Client || slices.Contains(r.method.Completed, line.Key))
			if !isMethodKey(line.Key) && !line.WasSecret && !isNeeded && r.profile.Get(line.Key) == line.Wrote {
				changes = append(changes, cfgfile.Change{Key: line.Key, Value: line.Was, Layout: &line.Layout})
			}
		}
	}
	if secret != "" {
		changes = append(changes, cfgfile.Change{Key: r.method.Secret(), Value: secret, Layout: &taken.Layout})
	}
	return changes
}

func (r restoration) authType(withSecret bool) string {
	first, isWhole := r.anchor.Line(authTypeKey)
	taken, _ := r.anchor.Line(r.method.Secret())
	now := r.profile.Get(authTypeKey)
	switch {
	case withSecret && isWhole && taken.WasSecret && first.Was == "":
		return ""
	case withSecret && isWhole && taken.WasSecret && r.profile.Get(authtype.Named(first.Was).Credential) != "":
		return first.Was // The secret was a spare one.
	case withSecret:
		return r.method.Name
	case now != authtype.Browser && now != first.Wrote:
		return now // Someone else has chosen it since.
	case isWhole && !r.anchor.Created:
		return first.Was
	case r.hasPlainCredential():
		return ""
	}
	return cmp.Or(r.profile.Get(authtype.OwnKey), now)
}

// isAllOurs reports whether we made the profile, and nobody has added to it.
func (r restoration) isAllOurs() bool {
	return r.anchor.Created && !slices.ContainsFunc(r.profile.Entries, func(entry cfgfile.Entry) bool {
		line, known := r.anchor.Line(entry.Key)
		return !known || line.Wrote != entry.Value
	})
}
