package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

type secretCommands struct {
	Create secretCreateCommand `cmd:"" help:"Create a secret, and print it or save it to a profile."`
	List   secretListCommand   `cmd:"" help:"List a principal's secrets."`
	Delete secretDeleteCommand `cmd:"" help:"Delete a secret."`
	Rotate secretRotateCommand `cmd:"" help:"Create a secret, then delete the one that it replaces."`
}

// secretHolder is a service principal with its secrets.
type secretHolder struct {
	client    *api.Client
	principal api.Resource
	secrets   []api.Secret
}

func (a principalArgument) holder(ctx context.Context, s *session.Session) (h secretHolder, err error) {
	if h.client, err = connect(ctx, s); err != nil {
		return h, err
	}
	if h.principal, err = h.client.Principal(ctx, a.Principal); err != nil {
		return h, err
	}
	h.secrets, err = h.client.Secrets(ctx, h.principal)
	return h, err
}

func (h secretHolder) lookup() string { return "admin secret list " + string(h.principal.ID) }

func describeSecret(secret api.Secret) string {
	return fmt.Sprintf("%s (created %s, expires %s)", secret.ID, ui.Time(time.Time(secret.Created)), ui.Time(time.Time(secret.Expiry)))
}

type secretListCommand struct {
	principalArgument
	JSON bool `help:"Print JSON."`
}

func (c *secretListCommand) Run(ctx context.Context, s *session.Session) error {
	h, err := c.holder(ctx, s)
	if err != nil {
		return err
	}
	type secretJSON struct {
		ID      string     `json:"id"`
		Status  string     `json:"status"`
		Created *time.Time `json:"created"`
		Expires *time.Time `json:"expires"`
	}
	wire := func(one api.Secret) secretJSON {
		return secretJSON{one.ID, one.Status, ui.Moment(time.Time(one.Created)), ui.Moment(time.Time(one.Expiry))}
	}
	return printList(s, c.JSON, h.secrets, wire, list[api.Secret]{
		none:   "The service principal has no secrets.",
		header: []string{"ID", "STATUS", "CREATED", "EXPIRES"},
		row: func(one api.Secret) []string {
			return []string{one.ID, one.Status, ui.Time(time.Time(one.Created)), ui.Time(time.Time(one.Expiry))}
		},
	})
}

type secretDeleteCommand struct {
	principalArgument
	ID string `arg:"" help:"The secret's ID."`
	consent
}

func (c *secretDeleteCommand) Run(ctx context.Context, s *session.Session) error {
	h, err := c.holder(ctx, s)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(h.secrets, func(secret api.Secret) bool { return secret.ID == c.ID })
	if at < 0 {
		return fault.Failed.Errorf("%s has no secret with that ID; see: dbx-credential %s", describePrincipal(h.principal), h.lookup())
	}
	p := plan{destroys: true, lines: []string{"Delete secret " + describeSecret(h.secrets[at]) + " of " + describePrincipal(h.principal) + " for good."}}
	p.add(profilesUsing(s, c.ID, "")...)
	if allowed, err := c.allows(ctx, s, p); !allowed {
		return err
	}
	if err := h.client.DeleteSecret(ctx, h.principal, c.ID); err != nil {
		return err
	}
	s.Sayf("Deleted secret %s.", c.ID)
	return nil
}
