package plan

import (
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/logins"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Change is one write, as a value. The types in this file are all that a command can do to the
// profiles, our records, the keyring and the official CLI's entries.
type Change interface{ isChange() }

// EditProfile changes some lines of a profile, or adds the profile.
type EditProfile struct {
	FileID string
	// Seen is the profile that the edit was planned for. If it has changed since, nothing is written.
	Seen  cfgfile.Profile
	Lines []cfgfile.Change
	// AddsSecret makes the file private first.
	AddsSecret bool
}

// RemoveProfile takes a section out of its file.
type RemoveProfile struct {
	FileID string
	Seen   cfgfile.Profile
}

// WriteDefault sets a file's default profile, or removes that line if Name is "".
type WriteDefault struct{ FileID, Name string }

// SaveRecord adds or replaces our record of a profile.
type SaveRecord struct{ Record records.Profile }

// RemoveRecord removes that, and the link of the profile's hook.
type RemoveRecord struct{ ID config.ID }

// SaveSignIn replaces what we remember of a profile's user and browser. An empty one is removed.
type SaveSignIn struct{ SignIn records.SignIn }

// RememberUser notes whose login a profile is about to lose. A failure does not stop the logout.
type RememberUser struct {
	ID    config.ID
	Login records.Login
}

// InstallHook makes the hook's path for an ID lead to this installation.
type InstallHook struct{ ID config.ID }

// RemoveHookLink removes the link to our program.
type RemoveHookLink struct{}

// AddLogin stores a login as the newest of an ID.
type AddLogin struct {
	ID     config.ID
	Login  records.Login
	Secret string
}

// CopyLogin is AddLogin with the secret of another login. That is read at the last moment, and under its
// lock, as a renewal may have replaced it.
type CopyLogin struct {
	From  logins.Stored
	ID    config.ID
	Login records.Login
}

// DescribeLogins corrects the record of logins whose secrets are stored already.
type DescribeLogins struct {
	ID     config.ID
	Logins []records.Login
}

// RevokeLogin tells the server that a browser login has ended. A failure is only a warning.
type RevokeLogin struct {
	Login    logins.Stored
	Settings resolve.Settings
}

// EndLogin keeps a login from providing tokens. It works while the keyring is locked.
type EndLogin struct{ Login logins.Stored }

// EraseLogin removes the secret and the record of a login that has ended.
type EraseLogin struct{ Login logins.Stored }

// DropTokens removes the tokens that a login has provided from the cache.
type DropTokens struct{ Login logins.Stored }

// SaveCLISetup adds or replaces our record of an entry in the official CLI's store.
type SaveCLISetup struct{ Setup records.CLISetup }

// RemoveCLISetup removes that record.
type RemoveCLISetup struct{ Name string }

// KeepDisplaced keeps an entry of the user's own in our keyring. A nil Entry removes what is kept.
type KeepDisplaced struct {
	Backend keyring.Backend
	Name    string
	Entry   []byte
}

// WriteCLIEntry puts an entry of ours into the CLI's store.
type WriteCLIEntry struct {
	Backend keyring.Backend
	Name    string
	Entry   []byte
	// ReplacesOurs says that the entry that is there now is not the user's.
	ReplacesOurs bool
}

// RestoreCLIEntry puts back the entry that is kept in DisplacedIn. If there is none, it removes ours.
type RestoreCLIEntry struct {
	Backend, DisplacedIn keyring.Backend
	Name                 string
}

// Say reports what the changes before it have done. It is reached only if they were all written.
type Say struct{ Text string }

// Warn is Say for something that the user may have to act on.
type Warn struct{ Text string }

func (EditProfile) isChange()     {}
func (RemoveProfile) isChange()   {}
func (WriteDefault) isChange()    {}
func (SaveRecord) isChange()      {}
func (RemoveRecord) isChange()    {}
func (SaveSignIn) isChange()      {}
func (RememberUser) isChange()    {}
func (InstallHook) isChange()     {}
func (RemoveHookLink) isChange()  {}
func (AddLogin) isChange()        {}
func (CopyLogin) isChange()       {}
func (DescribeLogins) isChange()  {}
func (RevokeLogin) isChange()     {}
func (EndLogin) isChange()        {}
func (EraseLogin) isChange()      {}
func (DropTokens) isChange()      {}
func (SaveCLISetup) isChange()    {}
func (RemoveCLISetup) isChange()  {}
func (KeepDisplaced) isChange()   {}
func (WriteCLIEntry) isChange()   {}
func (RestoreCLIEntry) isChange() {}
func (Say) isChange()             {}
func (Warn) isChange()            {}
