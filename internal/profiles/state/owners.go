package state

import (
	"cmp"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
)

// This file works out which profile each login belongs to.

// findOwners puts the original first among the profiles that share an ID.
func (in *inspection) findOwners() {
	for id, holders := range in.holders {
		if len(holders) < 2 {
			continue
		}
		var last config.Place
		if record := in.Records[id]; record != nil {
			last = in.canonical(record.Place)
		}
		slices.SortStableFunc(holders, func(a, b *Profile) int {
			return cmp.Or(
				preferring(a.Login != nil, b.Login != nil),
				preferring(a.Place == last, b.Place == last),
				preferring(a.Place.File == last.File, b.Place.File == last.File),
			)
		})
	}
}

// preferring sorts what is true before what is false.
func preferring(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

func (in *inspection) indexLogins() {
	in.loginsByID = map[config.ID][]*Login{}
	in.copies = map[string][]*Login{}
	in.unused = map[string][]*Login{}
	in.orphans = map[config.Place][]*Login{}
	for _, login := range in.Logins {
		in.locate(login)
		if login.ProfileID != "" {
			in.loginsByID[login.ProfileID] = append(in.loginsByID[login.ProfileID], login)
		}
		// It was made before another machine gave the profile its ID.
		if len(login.Users) > 0 && login.Users[0].ID != login.ProfileID && login.Legacy == nil {
			id := login.Users[0].ID
			in.loginsByID[id] = append(in.loginsByID[id], login)
		}
		if !login.IsLive() {
			continue
		}
		in.copies[login.ID] = append(in.copies[login.ID], login)
		if len(login.Users) == 0 {
			in.unused[login.Host] = append(in.unused[login.Host], login)
		}
		if in.IsOrphan(login) {
			in.orphans[login.Place] = append(in.orphans[login.Place], login)
		}
	}
}

func (in *inspection) locate(login *Login) {
	login.Place = in.canonical(in.lastPlace(login))
	if file := in.File(login.Place.File); file != nil {
		login.MayBeInUse = file.Err != nil
		// An invalid profile has no settings to find its login by, but may well work again.
		named := file.byName[login.Place.Profile]
		if login.ProfileID == "" && named != nil && named.Invalid != nil && named.ID.IsFromName() {
			login.ProfileID = named.ID
		}
	}
	if holders := in.Holders(login.ProfileID); len(holders) > 0 && !login.MayBeInUse {
		login.Place = holders[0].Place
	}
}

// UserOf returns the person that a profile is logged in as at a host, or last was. It is "" if that is not known.
func (s *State) UserOf(profile *Profile, host string) string {
	if profile.Login != nil {
		return profile.Login.Person()
	}
	if signIn := s.SignIns[profile.ID]; signIn.User != "" && signIn.Host == host {
		return signIn.User
	}
	// Its login may no longer fit, as after a change of its scopes.
	for _, login := range s.LiveLoginsOf(profile.ID) {
		if login.Host == host && !login.IsReplaced() {
			return login.Person()
		}
	}
	return ""
}
