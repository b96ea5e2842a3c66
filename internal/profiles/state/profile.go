package state

import (
	"errors"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/logins"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// File is one config file.
type File struct {
	// ID is the first of its IDs. It has several if links lead to it.
	ID  string
	IDs []string
	// Parsed is nil if the file cannot be read, which Err then explains.
	Parsed *cfgfile.File
	Err    error
	// IsUsual says that it is ~/.databrickscfg, by whichever path.
	IsUsual bool
	// ReadOnly says why it cannot be written, or is nil.
	ReadOnly error
	// LinkTarget is the ID of the file that it is a link to, or "".
	LinkTarget string
	config.Origin

	Profiles []*Profile
	byName   map[string]*Profile
}

// HasManagedProfile reports whether any profile of the file has a line of ours.
func (f *File) HasManagedProfile() bool { return slices.ContainsFunc(f.Profiles, (*Profile).IsManaged) }

// Profile is one section of a config file, with all that belongs to it elsewhere.
//
// Its settings are those of the file alone. A variable can make a command use another identity, but it
// never changes which login is the profile's.
type Profile struct {
	File *File
	config.Claim
	Lines cfgfile.Profile
	// Settings are empty if the profile is invalid.
	Settings resolve.Settings
	Invalid  error

	// Method is how it logs in or, if it cannot, the method that it names. MethodErr then says why not.
	Method    authtype.Type
	MethodErr error
	// Login is the stored login that provides its tokens, or nil.
	Login *Login
	// StoreErr says why there may be logins of its ID that we could not see.
	StoreErr error

	// Record is nil if we remember no change to it.
	Record *records.Profile
	Hook   hook.Line
	Route  hook.Route
	CLI    *officialcli.Situation
}

// Login is one stored login.
type Login struct {
	logins.Stored
	// Place is where its profile is, or was last seen.
	Place config.Place
	// Users are the profiles that get their tokens from it. There are several if one was copied.
	Users []*Profile
	// IsUnrecorded says that only the keyring has it, so it provides no token until it is repaired.
	IsUnrecorded bool
	// MayBeInUse says that its profile's file cannot be read.
	MayBeInUse bool

	// Secret is "" unless it was read. SecretErr says why that failed.
	Secret    string
	SecretErr error
}

// IsAtHome reports whether it is stored under an ID, in today's format.
func (l *Login) IsAtHome(id config.ID) bool { return l.Legacy == nil && l.ProfileID == id }

// IsLive reports whether the login has not ended.
func (l *Login) IsLive() bool { return l.Status != records.Discarded }

// IsSecretGone reports whether the keyring was found to lack the secret, or to have it damaged.
func (l *Login) IsSecretGone() bool { return errors.Is(l.SecretErr, fault.LoginNeeded) }

// IsReplaced reports whether it is kept only for an undo.
func (l *Login) IsReplaced() bool { return l.Status == records.Replaced }

// Name returns the profile's name.
func (p *Profile) Name() string { return p.Place.Profile }

// Exists reports whether the file has the profile.
func (p *Profile) Exists() bool { return len(p.Lines.Entries) > 0 || p.Invalid != nil }

// ErrChangedMeanwhile means that a profile is no longer the one that a change was planned for.
var ErrChangedMeanwhile = fault.WithHint(errors.New("it was changed meanwhile"), "run the command again")

// CheckUnchanged fails unless the profile has the lines that it had in an earlier state.
func (p *Profile) CheckUnchanged(earlier *Profile) error {
	if !config.HasSameLines(p.Lines, earlier.Lines) {
		return ErrChangedMeanwhile
	}
	return nil
}

// Fixed says why no login or repair may edit the profile, or returns nil.
func (p *Profile) Fixed() error {
	if p.File.ReadOnly == nil && p.Route.Form == hook.LeftAlone {
		return fault.Settings.Errorf("profile %q is left alone, because %s", p.Name(), p.Route.Why)
	}
	return p.File.ReadOnly
}

// HasHookLines reports whether the profile has the hook, or the line that comes with it.
func (p *Profile) HasHookLines() bool { return p.Hook.IsOurs || p.Lines.Get(config.OwnMethodKey) != "" }

// IsManaged reports whether the profile has any line of ours.
func (p *Profile) IsManaged() bool { return p.HasHookLines() || p.Lines.Get(config.IDKey) != "" }

// PlainSecret returns the secret that the profile logs in with, if that is in the file.
func (p *Profile) PlainSecret() string {
	if p.MethodErr != nil || p.Method.Secret() == "" {
		return ""
	}
	return p.Settings.Get(resolve.Key(p.Method.Secret()))
}

// HasPastedSecret reports whether a secret was added to a profile that sends the SDKs to us. We use it,
// but the official CLI does not.
func (p *Profile) HasPastedSecret() bool {
	return p.Lines.Get(config.AuthTypeKey) == authtype.Browser && p.PlainSecret() != ""
}
