// Package resolve decides which Databricks identity is meant. It merges flags, the environment and
// a profile of .databrickscfg into [Settings], each of which knows its source, and it decides which
// servers may be given that identity's token. It never uses the network.
package resolve

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
)

// ErrSettings matches, with errors.Is, every error that the user must fix in a flag, a variable
// or the configuration file.
var ErrSettings error = fault.Settings

// Layer says where a setting was given.
type Layer int

// The layers, from the strongest to the weakest.
const (
	FromFlag Layer = iota + 1
	FromEnvironment
	FromProfile
)

// Setting is one value and its source.
type Setting struct {
	Key   Key
	Value string
	Layer Layer
	// Source is the flag, the variable, or the file and line.
	Source string
}

// Settings describe one identity. They do not change once made.
type Settings struct {
	// Profile is the profile in use, or "" if there is none.
	Profile string
	// File is the absolute path of the profile's file, unless that is ~/.databrickscfg.
	File string
	// Pinned says that the profile was named outright, and so outranks the environment.
	Pinned bool

	values []Setting
}

// Lookup returns the setting for key. Its Value is "" if it is unset.
func (s Settings) Lookup(key Key) Setting {
	for _, setting := range s.values {
		if setting.Key == key {
			return setting
		}
	}
	return Setting{Key: key}
}

// Get returns the value for key, or "". A host is scheme://name[:port], a boolean is "true" or "",
// and scopes are sorted and joined by commas.
func (s Settings) Get(key Key) string { return s.Lookup(key).Value }

// All returns every setting, the profile's unknown keys included. See [Key.Secret] before showing one.
func (s Settings) All() []Setting {
	return slices.DeleteFunc(slices.Clone(s.values), func(setting Setting) bool {
		switch setting.Key {
		case authtype.HookIDNote, authtype.NamedMethodNote, authtype.OwnMethodNote, authtype.IDKey:
			return true
		}
		return false
	})
}

const givenInCode = "the value given"

// With returns a copy in which key has value, checked like a flag. An empty value unsets it.
func (s Settings) With(key Key, value string) (Settings, error) {
	s.values = slices.DeleteFunc(slices.Clone(s.values), func(setting Setting) bool { return setting.Key == key })
	err := s.add(Setting{Key: key, Value: value, Layer: FromFlag, Source: givenInCode})
	return s, err
}

// fill keeps setting unless a stronger layer has set its key.
func (s *Settings) fill(setting Setting) {
	if setting.Value != "" && s.Get(setting.Key) == "" {
		s.values = append(s.values, setting)
	}
}

// hasCredential does not count those of another cloud than the host's: they are there for other tools.
func (s Settings) hasCredential() bool {
	host, _, _ := hosts.Parse(s.Get(Host))
	cloud := cmp.Or(host.Cloud(), s.Get(Cloud))
	return slices.ContainsFunc(s.values, func(setting Setting) bool {
		switch key := setting.Key; {
		case strings.HasPrefix(string(key), "azure_") && cloud != "" && cloud != hosts.Azure:
			return false
		case strings.HasPrefix(string(key), "google_") && cloud != hosts.Google:
			return false
		}
		return setting.Key.spec().role >= credential
	})
}

// Location returns the host, or the Azure resource ID that stands in for it, or "".
func (s Settings) Location() string { return s.location().Value }

func (s Settings) location() Setting {
	if host := s.Lookup(Host); host.Value != "" {
		return host
	}
	return s.Lookup(AzureResourceID)
}

// AddedRole returns the group whose role a flag or a variable asks for, or "" if there is no role or
// the profile gives it.
func (s Settings) AddedRole() string {
	if role := s.Lookup(GroupID); role.Layer != FromProfile {
		return role.Value
	}
	return ""
}

// SourceOfHost names the flag, variable or line that holds an address on host, or returns "".
func (s Settings) SourceOfHost(host string) string {
	for _, key := range []Key{Host, MetadataServiceURL, DiscoveryURL, "actions_id_token_request_url"} {
		setting := s.Lookup(key)
		if address, err := url.Parse(setting.Value); err == nil && address.Host == host && setting.Source != givenInCode {
			return setting.Source
		}
	}
	return ""
}
