package main

import (
	"fmt"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/display"
	"github.com/dbx-credential/dbx-credential/internal/rest"
)

// tokenInfoJSON has the API's own fields, and each time once more in RFC 3339, or null for never.
type tokenInfoJSON struct {
	ID           string      `json:"token_id"`
	Comment      string      `json:"comment"`
	Scopes       []string    `json:"scopes,omitempty"`
	CreationTime rest.Millis `json:"creation_time"`
	ExpiryTime   rest.Millis `json:"expiry_time"`
	LastUsedDay  rest.Millis `json:"last_used_day,omitempty"`
	CreatorID    int64       `json:"created_by_id,omitempty"`
	Creator      string      `json:"created_by_username,omitempty"`
	OwnerID      int64       `json:"owner_id,omitempty"`
	Created      *time.Time  `json:"created"`
	Expires      *time.Time  `json:"expires"`
	LastUsed     *time.Time  `json:"last_used,omitempty"`
}

func tokenAsJSON(t rest.TokenInfo) tokenInfoJSON {
	return tokenInfoJSON{
		ID: t.ID, Comment: t.Comment, Scopes: t.Scopes, CreationTime: t.Created, ExpiryTime: t.Expiry, LastUsedDay: t.LastUsed,
		CreatorID: t.CreatorID, Creator: t.Creator, OwnerID: t.OwnerID,
		Created: display.Moment(t.Created.Time()), Expires: display.Moment(t.Expiry.Time()), LastUsed: display.Moment(t.LastUsed.Time()),
	}
}

func ownTokenList() list[rest.TokenInfo] {
	return list[rest.TokenInfo]{
		none:   "You have no tokens in this workspace.",
		header: []string{"ID", "CREATED", "EXPIRES", "COMMENT"},
		row: func(t rest.TokenInfo) []string {
			return []string{t.ID, display.Time(t.Created.Time()), display.Time(t.Expiry.Time()), t.Comment}
		},
	}
}

func everyonesTokenList() list[rest.TokenInfo] {
	return list[rest.TokenInfo]{
		none:   "No token matches.",
		header: []string{"ID", "CREATED BY", "CREATED", "EXPIRES", "LAST USED", "COMMENT"},
		row: func(t rest.TokenInfo) []string {
			lastUsed := "never"
			if day := t.LastUsed.Time(); !day.IsZero() {
				lastUsed = day.Format(time.DateOnly)
			}
			return []string{t.ID, t.Creator, display.Time(t.Created.Time()), display.Time(t.Expiry.Time()), lastUsed, t.Comment}
		},
	}
}

// describeToken tells one token from another, in a line.
func describeToken(t rest.TokenInfo) string {
	whose := ""
	if t.Creator != "" {
		whose = ", by " + t.Creator
	}
	return fmt.Sprintf("%s (%q%s, created %s, expires %s)", t.ID, t.Comment, whose, display.Time(t.Created.Time()), display.Time(t.Expiry.Time()))
}
