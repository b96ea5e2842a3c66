// Package state is the one reader of the profiles, our records, our keyring items and the official CLI's
// entries. Users and other programs change any of them at any time, so nothing here assumes that they agree.
// Screens print the state, and package plan turns it into changes.
package state

import (
	"slices"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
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
	// SignIns are the users and the browsers that we remember.
	SignIns map[config.ID]records.SignIn
	// Unreadable lists the records that are damaged or too new, and StoreErr says why there may be more.
	Unreadable []records.Unreadable
	StoreErr   error

	// Backend is where a new secret would go. It is known only if the inspection needed it.
	Backend keyring.Backend
	// KeyringErr is the first failure to look into a keyring.
	KeyringErr error

	// IsStoreOnVolume says that our folder would outlast a container.
	IsStoreOnVolume bool

	Hook hook.Program
	// WantsPortable is that of the [Machine].
	WantsPortable bool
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
	missing := &Profile{
		File:  file,
		Claim: config.NewClaim(place, "", "", false),
		Lines: cfgfile.Profile{Name: place.Profile},
	}
	missing.Route = s.Hook.Route(missing.Hook, s.HookFacts(missing))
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
