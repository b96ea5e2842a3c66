package legacy

import (
	"runtime"

	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// Source is where [Find] looks: the disk, or what has been read from it.
type Source interface {
	// FiledUnder returns the login of that very key, or nil.
	FiledUnder(key flows.LoginKey) (*Login, error)
	Profile(id config.ID) (*records.Profile, error)
	IsReadOnly(fileID string) bool
}

// Find returns the login that serves a profile for key, or nil.
func Find(source Source, claim config.Claim, key flows.LoginKey) (*Login, error) {
	key.File = claim.Place.File
	key.Profile = claim.Place.Profile
	here, err := source.FiledUnder(key)
	switch {
	case err != nil:
		return nil, err
	case claim.ID.IsFromName():
		return servingByName(source, claim, here)
	case here != nil && here.Anchor == claim.ID:
		return here, nil
	}
	// The profile may have been renamed or moved since.
	anchor, err := source.Profile(claim.ID)
	if anchor == nil {
		return here, err // Another machine has written that ID into a file that we share.
	}
	key.File = anchor.File
	key.Profile = anchor.Profile
	there, err := source.FiledUnder(key)
	for _, login := range []*Login{there, here} {
		// One with no anchor was made by an even earlier release, for a profile that had a path already.
		if login != nil && (login.Anchor == claim.ID || login.Anchor == "" && !claim.HasIDLine) {
			return login, nil
		}
	}
	return nil, err
}

// servingByName returns the login under a profile's name, unless the name has since gone to another profile.
func servingByName(source Source, claim config.Claim, login *Login) (*Login, error) {
	if login == nil {
		return nil, nil
	}
	if login.Anchor != "" {
		anchor, err := source.Profile(login.Anchor)
		if err != nil || anchor != nil && !anchor.Detached {
			return nil, err // Its profile holds the anchor, and this one does not.
		}
	}
	// Each release named the method in the profile, if it could write the file.
	if claim.NamesMethod || source.IsReadOnly(claim.Place.File) {
		return login, nil
	}
	return nil, nil
}

// Disk is the [Source] that reads each record when it is asked for.
type Disk struct {
	records.Records
	Files config.Files
}

// FiledUnder implements [Source].
func (d Disk) FiledUnder(key flows.LoginKey) (*Login, error) {
	login, err := records.Load[Login](d.Records, records.LoginsFolder, key.Digest())
	if login != nil && login.LoginKey == key {
		return login, nil
	}
	if err != nil || runtime.GOOS != "windows" || key.File == "" {
		return nil, err
	}
	all, _, _ := All(d.Records) // One that cannot be read is not found.
	return Index(all)[key], nil
}

// IsReadOnly implements [Source].
func (d Disk) IsReadOnly(fileID string) bool {
	file, err := d.Files.Load(fileID)
	return err == nil && d.Files.ReadOnly(file) != nil
}

// Index returns the logins that have not ended, by the key that [Source.FiledUnder] is asked for.
func Index(logins []Login) map[flows.LoginKey]*Login {
	index := map[flows.LoginKey]*Login{}
	for i, login := range logins {
		if login.Status == records.Active {
			key := login.LoginKey
			key.File = login.Place().File
			index[key] = &logins[i]
		}
	}
	return index
}

// OwnerID returns the ID that a login belongs to while no profile uses it, or "".
func (l Login) OwnerID(anchor *records.Profile) config.ID {
	if anchor != nil && anchor.Detached {
		return ""
	}
	return l.Anchor
}

// Detached returns the records whose profile does not hold their ID, by place. The third release
// knew a profile by its ID only as long as the profile had the hook.
func Detached(all map[config.ID]*records.Profile) map[config.Place]*records.Profile {
	byPlace := map[config.Place]*records.Profile{}
	for _, profile := range all {
		if profile.Detached {
			byPlace[profile.Place] = profile
		}
	}
	return byPlace
}
