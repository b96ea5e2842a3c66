package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// predecessor is a PAT or a client secret that a rotation might replace.
type predecessor struct{ id, label string }

// choosePredecessor returns the index of the one to replace. recorded is the ID that was saved with
// the login, and given that of --old-id. It never guesses, as a wrong one would break someone's job.
func choosePredecessor(ctx context.Context, s *session.Session, among []predecessor, recorded, given, lookup string) (int, error) {
	if err := api.CheckID(given); given != "" && err != nil {
		return 0, err
	}
	id := given
	switch {
	case recorded != "" && given != "" && given != recorded:
		return 0, fault.Settings.Errorf("the one in use has the ID %s, not %s; drop --old-id", recorded, given)
	case recorded != "":
		id = recorded
	case given == "" && (s.Terminal() == nil || len(among) == 0):
		return 0, fault.Settings.Errorf("cannot tell the ID of the one to replace; pass it with --old-id, from: dbx-credential %s", lookup)
	case given == "":
		labels := make([]string, len(among))
		for i, one := range among {
			labels[i] = one.label
		}
		return s.Terminal().Choose(ctx, "Which one is being replaced?", labels)
	}
	at := slices.IndexFunc(among, func(one predecessor) bool { return one.id == id })
	if at < 0 {
		return 0, fault.Settings.Errorf("there is none with the ID %s to replace; see: dbx-credential %s", id, lookup)
	}
	return at, nil
}

// recordedID returns the server's ID of a stored login's secret, or "".
func recordedID(s *session.Session, key flows.LoginKey) string {
	if stored, _ := s.Store.Login(key); stored != nil {
		return stored.SecretID
	}
	return ""
}

// profilesUsing says, for a plan, which profiles other than spared would lose their login with a secret.
func profilesUsing(s *session.Session, secretID, spared string) []string {
	logins, _ := s.Store.Logins()
	return profilesAmong(logins, secretID, spared)
}

func profilesAmong(logins []store.Login, secretID, spared string) (lines []string) {
	for _, login := range logins {
		if login.SecretID == secretID && login.Profile != cfgfile.CanonicalName(spared) {
			lines = append(lines, fmt.Sprintf("It is the login of profile %q, which will need a new one.", login.Profile))
		}
	}
	return lines
}
