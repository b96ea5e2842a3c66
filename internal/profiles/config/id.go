package config

import (
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// idLength is that of the IDs that we make. They are lower case, as some disks ignore case.
const idLength = 12

const nameIDPrefix = "name-"

// ID ties a profile to its logins, and names their record and their keyring items.
//
// A profile holds its ID in dbx_id, and so takes it along when it is renamed, moved or copied. A profile
// without that line has an ID that is made from its place, which serves a file that cannot be written.
type ID string

// NewID returns an ID that depends on the seed and the place alone.
func NewID(seed string, place Place) ID {
	return ID(record.Digest(seed, place.File, place.Profile)[:idLength])
}

// NameID returns the ID of a profile that holds none.
func NameID(place Place) ID {
	return ID(nameIDPrefix + record.Digest(place.File, place.Profile)[:idLength])
}

// ParseID returns "" for a text that we cannot have written. An ID becomes part of a path.
func ParseID(text string) ID {
	if len(text) != idLength || strings.Trim(text, "abcdefghijklmnopqrstuvwxyz0123456789") != "" {
		return ""
	}
	return ID(text)
}

// IsFromName reports whether the ID is made from a place, and so is not in the file.
func (id ID) IsFromName() bool { return strings.HasPrefix(string(id), nameIDPrefix) }

// IsValid reports whether it is an ID of either kind.
func (id ID) IsValid() bool { return ParseID(strings.TrimPrefix(string(id), nameIDPrefix)) != "" }

// Claim is what a profile says about which logins are its own.
type Claim struct {
	Place Place
	ID    ID
	// HasIDLine says that the ID is the value of dbx_id.
	HasIDLine bool
	// NamesMethod says that the profile has an auth_type.
	NamesMethod bool
}

// NewClaim takes the value of dbx_id, and the ID in the hook's path. The path serves if the line is missing.
func NewClaim(place Place, idLine, idInHook string, namesMethod bool) Claim {
	claim := Claim{Place: place, ID: ParseID(idLine), NamesMethod: namesMethod}
	claim.HasIDLine = claim.ID != ""
	if claim.ID == "" {
		claim.ID = ParseID(idInHook)
	}
	if claim.ID == "" {
		claim.ID = NameID(place)
	}
	return claim
}

// ClaimOf returns the claim of the profile that settings come from.
func ClaimOf(settings resolve.Settings) Claim {
	namesMethod := settings.Get(authtype.NamedMethodNote) != ""
	return NewClaim(PlaceOf(settings), settings.Get(IDKey), settings.Get(authtype.HookIDNote), namesMethod)
}
