package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// delivery saves a new secret to the profile if that has a name, and prints the rest.
func delivery(s *session.Session, profile login.Plan, asJSON bool) *govern.Delivery {
	return &govern.Delivery{Profile: profile, Flow: s.Login(), Print: func(secret govern.Secret) (err error) {
		switch {
		case asJSON:
			err = ui.JSON(s.Out, struct {
				ID     string     `json:"id"`
				Value  string     `json:"value,omitempty"`
				Expiry *time.Time `json:"expiry"`
			}{secret.ID, secret.Value, ui.Moment(secret.Expiry)})
		case secret.Value != "":
			_, err = fmt.Fprintln(s.Out, printable.Line(secret.Value))
		}
		return err
	}}
}

// profileAt is a profile for the host that client calls.
func profileAt(client *api.Client, profile, method string) login.Plan {
	return login.Plan{
		Profile: profile, Method: method, Host: client.Host(),
		AccountID: client.Settings.Get(resolve.AccountID), WorkspaceID: client.Settings.Get(resolve.WorkspaceID),
	}
}

func storedLogins(s *session.Session) govern.Logins {
	logins, _ := s.Store.Logins() // They only add to the plan.
	return logins
}

// revocation is the command line of both commands that revoke tokens.
type revocation struct {
	IDs []string `arg:"" name:"id" help:"Token IDs, or - to read them from stdin."`
	consent
}

func (r revocation) run(ctx context.Context, s *session.Session, issuer func(client *api.Client, ids []string) govern.Issuer) error {
	client, err := connectToWorkspace(ctx, s)
	if err != nil {
		return err
	}
	ids, err := r.readIDs(ctx, s)
	if err != nil {
		return err
	}
	return govern.Revoke(ctx, r.person(s), issuer(client, ids), storedLogins(s), ids)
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
