package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// outageLimit is how many tokens in a row may find the host down before the rest are given up.
const outageLimit = 3

// revocation is the command line of both commands that revoke tokens.
type revocation struct {
	IDs []string `arg:"" name:"id" help:"Token IDs, or - to read them from stdin."`
	consent
}

// readIDs returns each ID once.
func (r revocation) readIDs(ctx context.Context, s *session.Session) (ids []string, err error) {
	given := r.IDs
	if slices.Equal(given, []string{"-"}) {
		text, _, err := textfile.Read(ctx, s.In, "the IDs on stdin")
		if err != nil {
			return nil, err
		}
		given = strings.FieldsFunc(text, textfile.IsBlank)
	}
	seen := map[string]bool{}
	for _, id := range given {
		id = textfile.Unquote(id)
		if err := api.CheckID(id); err != nil {
			return nil, err
		}
		if !seen[id] {
			seen[id], ids = true, append(ids, id)
		}
	}
	return ids, nil
}

// carryOut revokes those of ids that are among known, and reports each of the others as a failure.
func (r revocation) carryOut(ctx context.Context, s *session.Session, ids []string, known []api.TokenInfo, revoke func(context.Context, string) error, lookup string) error {
	byID := map[string]api.TokenInfo{}
	for _, token := range known {
		byID[token.ID] = token
	}
	logins, _ := s.Store.Logins()
	var found, descriptions []string
	for _, id := range ids {
		if token, ok := byID[id]; ok {
			found, descriptions = append(found, id), append(descriptions, "  "+describeToken(token))
			descriptions = append(descriptions, profilesAmong(logins, id, "")...)
		} else {
			s.Complain(fmt.Errorf("there is no token %s; see: dbx-credential %s", id, lookup))
		}
	}
	revoked := 0
	var last error
	if len(found) > 0 {
		p := plan{destroys: true, lines: append([]string{"Revoke " + ui.Count(len(found), "token") + " for good:"}, descriptions...)}
		if allowed, err := r.allows(ctx, s, p); !allowed && (err != nil || len(found) == len(ids)) {
			return err
		} else if allowed {
			revoked, last = revokeEach(ctx, s, savedLast(logins, found), revoke)
		}
	}
	if revoked < len(ids) {
		return max(fault.Failed, fault.KindOf(last)).Errorf("%d of %s not revoked", len(ids)-revoked, ui.Count(len(ids), "token"))
	}
	s.Sayf("Revoked %s.", ui.Count(revoked, "token"))
	return nil
}

// savedLast puts the tokens of our own logins at the end, as one of them may be doing the revoking.
func savedLast(logins []store.Login, ids []string) []string {
	for _, login := range logins {
		if at := slices.Index(ids, login.SecretID); at >= 0 {
			ids = append(slices.Delete(ids, at, at+1), login.SecretID)
		}
	}
	return ids
}

func revokeEach(ctx context.Context, s *session.Session, ids []string, revoke func(context.Context, string) error) (revoked int, last error) {
	outages := 0
	for i, id := range ids {
		progress := fmt.Sprintf("[%d/%d] %s", i+1, len(ids), id)
		err := revoke(ctx, id)
		if err == nil || api.IsNotFound(err) { // A retry may find it gone.
			s.Say(progress + " revoked")
			revoked, outages = revoked+1, 0
			continue
		}
		last = err
		s.Say(progress + " FAILED: " + strings.ReplaceAll(err.Error(), "\n", "; "))
		if errors.Is(err, fault.Unreachable) {
			outages++
		}
		if kind := fault.KindOf(err); i+1 < len(ids) && (outages == outageLimit || kind == fault.Cancelled || kind == fault.LoginNeeded) {
			s.Say("Stopped. Not tried: " + strings.Join(ids[i+1:], " "))
			break
		}
	}
	return revoked, last
}
