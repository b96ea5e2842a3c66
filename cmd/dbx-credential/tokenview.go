package main

import (
	"cmp"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// tokenInfoJSON has the API's own fields, and each time once more in RFC 3339, or null for never.
type tokenInfoJSON struct {
	ID           string     `json:"token_id"`
	Comment      string     `json:"comment"`
	Scopes       []string   `json:"scopes,omitempty"`
	InForce      []string   `json:"effective_scopes,omitempty"`
	CreationTime api.Millis `json:"creation_time"`
	ExpiryTime   api.Millis `json:"expiry_time"`
	LastUsedDay  api.Millis `json:"last_used_day,omitempty"`
	CreatorID    int64      `json:"created_by_id,omitempty"`
	Creator      string     `json:"created_by_username,omitempty"`
	OwnerID      int64      `json:"owner_id,omitempty"`
	Created      *time.Time `json:"created"`
	Expires      *time.Time `json:"expires"`
	LastUsed     *time.Time `json:"last_used,omitempty"`
	// Profiles are those of this machine that use the token.
	Profiles []string `json:"profiles,omitempty"`
}

func tokenAsJSON(t api.TokenInfo) tokenInfoJSON {
	return tokenInfoJSON{
		ID:           t.ID,
		Comment:      t.Comment,
		Scopes:       t.Scopes,
		InForce:      t.ScopesInForce(),
		CreationTime: t.Created,
		ExpiryTime:   t.Expiry,
		LastUsedDay:  t.LastUsed,
		CreatorID:    t.CreatorID,
		Creator:      t.Creator,
		OwnerID:      t.OwnerID,
		Created:      ui.Moment(t.Created.Time()),
		Expires:      ui.Moment(t.Expiry.Time()),
		LastUsed:     ui.Moment(t.LastUsed.Time()),
	}
}

func ownTokenList(usedBy map[string][]string) list[api.TokenInfo] {
	header := []string{"ID", "CREATED", "EXPIRES", "SCOPES", "COMMENT"}
	if len(usedBy) > 0 {
		header = append(header, "USED BY")
	}
	return list[api.TokenInfo]{
		none:   "You have no tokens in this workspace.",
		header: header,
		row: func(t api.TokenInfo) []string {
			return []string{
				t.ID,
				ui.Time(t.Created.Time()),
				ui.Time(t.Expiry.Time()),
				scopesOf(t.ScopesInForce()),
				t.Comment,
				ui.WithTilde(strings.Join(usedBy[t.ID], ", ")),
			}[:len(header)]
		},
	}
}

func everyonesTokenList() list[api.TokenInfo] {
	return list[api.TokenInfo]{
		none:   "No token matches.",
		header: []string{"ID", "CREATED BY", "CREATED", "EXPIRES", "LAST USED", "SCOPES", "COMMENT"},
		row: func(t api.TokenInfo) []string {
			lastUsed := "never"
			if day := t.LastUsed.Time(); !day.IsZero() {
				lastUsed = day.Format(time.DateOnly)
			}
			return []string{
				t.ID,
				t.Creator,
				ui.Time(t.Created.Time()),
				ui.Time(t.Expiry.Time()),
				lastUsed,
				scopesOf(t.ScopesInForce()),
				t.Comment,
			}
		},
	}
}

func scopesOf(scopes []string) string { return cmp.Or(strings.Join(scopes, ","), authtype.AllScopes) }
