package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

// handover is the way of a new PAT or client secret to its user: into a profile, or to stdout. The
// service shows a secret once, so the way is checked before the secret is made.
type handover struct {
	// target is nil for stdout.
	target *login.Target
	asJSON bool
}

// newSecret is a PAT or a client secret that has just been made.
type newSecret struct {
	// kind is "token" or "secret".
	kind, id, value string
	expiry          time.Time
	// wanted are the scopes that were asked for, and scopes those that the service says it has.
	wanted, scopes []string
	// prove, if set, tries it before it is printed. One that is saved is always tried.
	prove func(context.Context) error
	// withdraw deletes it at the server.
	withdraw func(context.Context) error
}

// prepareHandover adds to p what saving to the profile in to would do. With no profile there, the
// secret goes to stdout.
func prepareHandover(ctx context.Context, s *session.Session, to login.Plan, asJSON bool, p *plan) (handover, error) {
	if to.Profile == "" {
		return handover{asJSON: asJSON}, nil
	}
	to.Profile = cfgfile.CanonicalName(to.Profile)
	if err := cfgfile.CheckName(to.Profile); err != nil {
		return handover{}, err
	}
	target, err := s.Login().Prepare(ctx, to)
	if err != nil {
		return handover{}, err
	}
	if replaced := target.Replaces(); replaced != "" {
		p.destroys = true
		p.add(fmt.Sprintf("Save it for profile %q, in place of %s. It goes to %s.", to.Profile, replaced, target.Place()))
	} else {
		p.add(fmt.Sprintf("Save it for profile %q. It goes to %s.", to.Profile, target.Place()))
	}
	return handover{target: target, asJSON: asJSON}, nil
}

// deliver withdraws a secret that did not arrive, so that a failure leaves things as they were.
func (h handover) deliver(ctx context.Context, s *session.Session, secret newSecret) error {
	ctx = context.WithoutCancel(ctx)
	err := h.place(ctx, s, secret)
	if err == nil {
		s.Say(printable.Line(fmt.Sprintf("Created %s %s; it expires: %s.", secret.kind, secret.id, ui.Time(secret.expiry))))
		return nil
	}
	logins, _ := s.Store.Logins()
	if slices.ContainsFunc(logins, func(l store.Login) bool { return l.SecretID == secret.id }) {
		return fmt.Errorf("%w\nthe new %s %s is stored all the same, and is kept", err, secret.kind, secret.id)
	}
	if withdrawErr := secret.withdraw(ctx); withdrawErr != nil {
		return fmt.Errorf("%w\nthe new %s %s is of no use, and could not be deleted: %s", err, secret.kind, secret.id, fault.Cause(withdrawErr))
	}
	return fmt.Errorf("%w\nthe new %s was deleted again, and nothing else was changed", err, secret.kind)
}

func (h handover) place(ctx context.Context, s *session.Session, secret newSecret) error {
	if wanted := api.Narrowing(secret.wanted); wanted != nil && !slices.Equal(wanted, api.Narrowing(secret.scopes)) {
		return fmt.Errorf("the service did not limit the new %s to the scopes %s", secret.kind, strings.Join(wanted, ","))
	}
	shown := secret.value
	if h.target != nil {
		grant, err := h.target.Verify(ctx, secret.value)
		if err != nil {
			return err
		}
		grant.SecretID, grant.Expiry, shown = secret.id, secret.expiry, ""
		if err := h.target.Save(ctx, grant); err != nil {
			return err
		}
	} else if secret.prove != nil {
		if err := secret.prove(ctx); err != nil {
			return err
		}
	}
	var err error
	switch {
	case h.asJSON:
		err = ui.JSON(s.Out, struct {
			ID     string     `json:"id"`
			Value  string     `json:"value,omitempty"`
			Expiry *time.Time `json:"expiry"`
		}{secret.id, shown, ui.Moment(secret.expiry)})
	case shown != "":
		_, err = fmt.Fprintln(s.Out, printable.Line(shown))
	}
	if err != nil {
		return errors.New("cannot print it: " + err.Error())
	}
	return nil
}
