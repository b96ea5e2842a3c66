// Package state is the one reader of the profiles, our records, our keyring items and the official CLI's
// entries. Users and other programs change any of them at any time, so nothing here assumes that they agree.
// Screens print the state, and package plan turns it into changes.
package state

import (
	"errors"
	"slices"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/logins"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// State is what one inspection has found. It is a value: reading it does no I/O, and nothing changes it.
//
// It covers every config file that we know of: the one in use, ~/.databrickscfg, and each that a record
// names. A copy of a profile in any other file cannot be seen.
type State struct {
	Now time.Time
	// Seed is random, so that a plan can make new IDs and still be a pure function.
	Seed string

	// Files begins with the one in use.
	Files []*File
	// Logins has every stored login, whether or not a profile uses it.
	Logins []*Login
	// Records are what we remember of the profiles that we have changed.
	Records map[config.ID]*records.Profile
	// Unreadable lists the records that are damaged or too new, and StoreErr says why there may be more.
	Unreadable []records.Unreadable
	StoreErr   error

	// Backend is where a new secret would go. It is known only if the inspection needed it.
	Backend keyring.Backend
	// KeyringErr is the first failure to look into a keyring.
	KeyringErr error

	Hook hook.Program
	// HasHookLink says that the link to our program is installed.
	HasHookLink bool

	CLI officialcli.Installation
	// CLIEntries has the situation of each entry that we have given to the official CLI, by name.
	CLIEntries []*officialcli.Situation
	// UnsavedCLISetups are those of their records that had to be worked out from other facts.
	UnsavedCLISetups []records.CLISetup

	filesByID  map[string]*File
	holders    map[config.ID][]*Profile
	loginsByID map[config.ID][]*Login
	// unused has the logins that no profile uses by their host, and orphans those with no profile by place.
	unused  map[string][]*Login
	orphans map[config.Place][]*Login
	// copies has the stored copies of each login. A move that was interrupted leaves two.
	copies map[string][]*Login
	// plainSecrets has each secret that some profile holds in plain text.
	plainSecrets map[string]bool
}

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

// Current returns the file in use.
func (s *State) Current() *File { return s.Files[0] }

// File returns a file by any of its IDs, or nil.
func (s *State) File(id string) *File { return s.filesByID[id] }

// Profile returns the profile at a place. One that is missing is empty, and never nil.
func (s *State) Profile(place config.Place) *Profile {
	file := s.File(place.File)
	if file == nil {
		file = &File{ID: place.File}
	}
	place = config.Place{File: file.ID, Profile: cfgfile.CanonicalName(place.Profile)}
	if profile := file.byName[place.Profile]; profile != nil {
		return profile
	}
	missing := &Profile{File: file, Claim: config.NewClaim(place, "", "", false), Lines: cfgfile.Profile{Name: place.Profile}}
	missing.CLI = s.situationOf(missing)
	return missing
}

// Named returns the profile of that name in the file in use.
func (s *State) Named(name string) *Profile {
	return s.Profile(config.Place{File: s.Current().ID, Profile: name})
}

// Holders returns the profiles that have an ID. The first is the original, and any others are copies of it.
func (s *State) Holders(id config.ID) []*Profile { return s.holders[id] }

// IsCopy reports whether a profile has the ID of another one, which is the original.
func (s *State) IsCopy(profile *Profile) bool {
	holders := s.Holders(profile.ID)
	return len(holders) > 1 && holders[0] != profile
}

// LoginsOf returns the logins of an ID, the newest first. Those that have ended are among them.
func (s *State) LoginsOf(id config.ID) []*Login { return s.loginsByID[id] }

// LiveLoginsOf leaves those out.
func (s *State) LiveLoginsOf(id config.ID) []*Login {
	return slices.DeleteFunc(slices.Clone(s.LoginsOf(id)), func(login *Login) bool { return !login.IsLive() })
}

// CopiesOf returns each stored copy of a login.
func (s *State) CopiesOf(loginID string) []*Login { return s.copies[loginID] }

// IsOrphan reports whether a login has no profile: none has its ID, or uses it.
func (s *State) IsOrphan(login *Login) bool {
	return login.IsLive() && len(login.Users) == 0 && len(s.Holders(login.ProfileID)) == 0
}

// OrphansAt returns the orphans whose profile was last seen at a place.
func (s *State) OrphansAt(place config.Place) []*Login { return s.orphans[s.canonical(place)] }

// IsInPlainText reports whether a profile of some file holds that secret.
func (s *State) IsInPlainText(secret string) bool { return s.plainSecrets[secret] }

// canonical spells a place with the ID by which its file was read.
func (s *State) canonical(place config.Place) config.Place {
	if file := s.File(place.File); file != nil {
		place.File = file.ID
	}
	return place
}

// PathOf returns where a file is, for a person.
func (s *State) PathOf(fileID string) string {
	if file := s.File(fileID); file != nil && file.Parsed != nil {
		return file.Parsed.Path
	}
	return fileID
}
