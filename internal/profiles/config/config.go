// Package config reads profiles as their config file alone describes them, and writes that file.
package config

import (
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// The keys that say how a profile logs in. They are the ones that we manage.
const (
	AuthTypeKey  = string(resolve.AuthType)
	HookKey      = string(resolve.CLIPath)
	OwnMethodKey = authtype.OwnKey
	IDKey        = authtype.IDKey
)

// IsManagedKey reports whether a key is one of those four.
func IsManagedKey(key string) bool {
	return key == AuthTypeKey || key == HookKey || key == OwnMethodKey || key == IDKey
}

// Place is where a profile is: a name in a file. File is an ID of [cfgfile], which is "" for
// ~/.databrickscfg. Users rename and move profiles, so a place never decides whose login is whose.
type Place struct {
	File    string `json:"file,omitempty"`
	Profile string `json:"profile"`
}

// PlaceOf returns the place of the profile that settings come from.
func PlaceOf(settings resolve.Settings) Place {
	return Place{File: settings.File, Profile: settings.Profile}
}

// FileOnly is the environment without the variables that could add to an identity. A login must
// work later, in a shell that does not have them.
func FileOnly(name string) string {
	switch name {
	case "HOME", "USERPROFILE", cfgfile.Variable, cfgfile.ProvidedVariable, cfgfile.OwnVariable:
		return os.Getenv(name)
	case callbackPortVariable:
		return os.Getenv(name)
	}
	return ""
}

// WithoutOtherPrograms is an environment in which the token engine does not look for the official CLI's login.
func WithoutOtherPrograms(name string) string {
	if name == officialcli.BorrowingVariable {
		return officialcli.KnownEmpty
	}
	return ""
}

var callbackPortVariable = resolve.CallbackPort.Variable()

// Settings resolves a profile of a file that has been read. It leaves out the keys in omit.
func Settings(file *cfgfile.File, name string, omit ...resolve.Key) (resolve.Settings, error) {
	return resolve.Resolve(resolve.Options{Profile: name, File: file, Omit: omit, Getenv: FileOnly})
}

// SettingsBeforeLogin returns a profile without its bad values, which a login may replace. If the file
// does not have the profile, the settings have only its name.
func SettingsBeforeLogin(file *cfgfile.File, name string) (resolve.Settings, error) {
	profile, err := file.Profile(name)
	bare := resolve.Settings{Profile: profile.Name, File: file.ID, Pinned: true}
	switch {
	case err != nil:
		return bare, err
	case len(profile.Entries) == 0:
		return bare.With(resolve.CallbackPort, FileOnly(callbackPortVariable))
	}
	return Settings(file, name, badKeys(profile)...)
}

func badKeys(profile cfgfile.Profile) (bad []resolve.Key) {
	for _, entry := range profile.Entries {
		key := resolve.Key(entry.Key)
		_, err := resolve.Settings{}.With(key, entry.Value)
		if err != nil || entry.Unclosed && slices.Contains(resolve.Keys(), key) {
			bad = append(bad, key)
		}
	}
	return bad
}

// IsSameIdentity reports whether two profiles agree in every setting that we know.
func IsSameIdentity(one, other resolve.Settings) bool {
	return !slices.ContainsFunc(resolve.Keys(), func(key resolve.Key) bool { return one.Get(key) != other.Get(key) })
}

// HasSameLines compares the keys and values of two profiles.
func HasSameLines(one, other cfgfile.Profile) bool {
	return slices.EqualFunc(one.Entries, other.Entries, func(a, b cfgfile.Entry) bool {
		return a.Key == b.Key && a.Value == b.Value
	})
}

// HasHook reports whether a profile has the hook, or the line that comes with it.
func HasHook(profile cfgfile.Profile) bool {
	path := profile.Get(HookKey)
	return profile.Get(OwnMethodKey) != "" || path != "" && subprocess.IsSDKHelper(path)
}

// HasPlainCredential reports whether a profile's own lines select a method, as a token does.
func HasPlainCredential(profile cfgfile.Profile) bool {
	return slices.ContainsFunc(authtype.All, func(method authtype.Type) bool {
		return method.Credential != "" && profile.Get(method.Credential) != ""
	})
}

// SecretKeys lists the keys of a profile that hold a secret in plain text.
func SecretKeys(profile cfgfile.Profile) (keys []string) {
	for _, entry := range profile.Entries {
		if resolve.Key(entry.Key).Secret() && entry.Value != "" {
			keys = append(keys, entry.Key)
		}
	}
	return keys
}
