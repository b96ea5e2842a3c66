package main

import (
	"context"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

type secretCommands struct {
	Create secretCreateCommand `cmd:"" help:"Create a secret, and print it or save it to a profile."`
	List   secretListCommand   `cmd:"" help:"List a principal's secrets."`
	Delete secretDeleteCommand `cmd:"" help:"Delete a secret."`
	Rotate secretRotateCommand `cmd:"" help:"Create a secret, then delete the one that it replaces."`
}

func (a principalArgument) secrets(ctx context.Context, s *session.Session) (issuer govern.OAuthSecrets, err error) {
	if issuer.Client, err = connect(ctx, s); err == nil {
		issuer.Owner, err = issuer.Principal(ctx, a.Principal)
	}
	return issuer, err
}

type secretListCommand struct {
	principalArgument
	JSON bool `help:"Print JSON."`
}

func (c *secretListCommand) Run(ctx context.Context, s *session.Session) error {
	issuer, err := c.secrets(ctx, s)
	if err != nil {
		return err
	}
	secrets, err := issuer.Secrets(ctx, issuer.Owner)
	if err != nil {
		return err
	}
	type secretJSON struct {
		ID      string     `json:"id"`
		Status  string     `json:"status"`
		Created *time.Time `json:"created"`
		Expires *time.Time `json:"expires"`
		Scopes  []string   `json:"scopes,omitempty"`
	}
	wire := func(one api.Secret) secretJSON {
		return secretJSON{one.ID, one.Status, ui.Moment(time.Time(one.Created)), ui.Moment(time.Time(one.Expiry)), one.Scopes}
	}
	return printList(s, c.JSON, secrets, wire, list[api.Secret]{
		none:   "The service principal has no secrets.",
		header: []string{"ID", "STATUS", "CREATED", "EXPIRES", "SCOPES"},
		row: func(one api.Secret) []string {
			return []string{one.ID, one.Status, ui.Time(time.Time(one.Created)), ui.Time(time.Time(one.Expiry)), scopesOf(one.Scopes)}
		},
	})
}

type secretDeleteCommand struct {
	principalArgument
	ID string `arg:"" help:"The secret's ID."`
	consent
}

func (c *secretDeleteCommand) Run(ctx context.Context, s *session.Session) error {
	if err := api.CheckID(c.ID); err != nil {
		return err
	}
	issuer, err := c.secrets(ctx, s)
	if err != nil {
		return err
	}
	return revoke(ctx, s, c.person(s), issuer, []string{c.ID})
}
