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
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// delivery saves a new secret to the profile if that has a name, and prints the rest.
func delivery(s *session.Session, profile login.Plan, asJSON bool) *govern.Delivery {
	return &govern.Delivery{Profile: profile,
		Flow: s.Operator().Login(),
		Print: func(secret govern.Secret) (err error) {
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
		Profile:     profile,
		Method:      method,
		Host:        client.Host(),
		AccountID:   client.Settings.Get(resolve.AccountID),
		WorkspaceID: client.Settings.Get(resolve.WorkspaceID),
	}
}

func loginsInUse(found *state.State) (logins govern.Logins) {
	for _, login := range found.Logins {
		for _, profile := range login.Users {
			logins = append(logins, govern.Login{Profile: profile.Name(), SecretID: login.SecretID})
		}
	}
	return logins
}

// revoke ends secrets at the server, and then forgets those of them that were kept for an undo.
func revoke(ctx context.Context, s *session.Session, person govern.Person, from govern.Issuer, ids []string) error {
	issuer := &govern.Observed{Issuer: from}
	err := govern.Revoke(ctx, person, issuer, loginsInUse(s.Machine().InspectFiles()), ids)
	forgetRevoked(ctx, s, issuer, plan.ForgetRevoked{})
	return err
}

func forgetRevoked(ctx context.Context, s *session.Session, issuer *govern.Observed, wish plan.ForgetRevoked) {
	if len(issuer.Deleted) > 0 {
		wish.SecretIDs = issuer.Deleted
		s.Operator().Profiles().ForgetRevoked(context.WithoutCancel(ctx), wish)
	}
}

// revocation is the command line of both commands that revoke tokens.
type revocation struct {
	IDs []string `arg:"" name:"id" help:"Token IDs, or - to read them from stdin."`
	consent
}

func (r revocation) run(
	ctx context.Context, s *session.Session, issuer func(client *api.Client, ids []string) govern.Issuer,
) error {
	client, err := connectToWorkspace(ctx, s)
	if err != nil {
		return err
	}
	ids, err := r.readIDs(ctx, s)
	if err != nil {
		return err
	}
	return revoke(ctx, s, r.person(s), issuer(client, ids), ids)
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
