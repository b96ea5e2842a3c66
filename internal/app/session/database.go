package session

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/client/postgres"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// Database returns a password for a Lakebase database, after a login at the terminal if need be.
func (i *Identity) Database(ctx context.Context, name string, request flows.Request) (postgres.Access, error) {
	if _, _, err := api.ParseDatabaseName(name); err != nil {
		return postgres.Access{}, err
	}
	token, err := i.Token(ctx, flows.Request{})
	if err != nil {
		return postgres.Access{}, err
	}
	return InTime(ctx, i.session, func(ctx context.Context) (postgres.Access, error) { return i.password(ctx, token, name, request) })
}

// RenewDatabase is a [postgres.Renew], for when the terminal and --timeout are no longer ours.
func (i *Identity) RenewDatabase(ctx context.Context, name string, request flows.Request) (postgres.Access, error) {
	token, err := i.Source.Token(ctx, flows.Request{})
	if err != nil {
		return postgres.Access{}, err
	}
	return i.password(ctx, token, name, request)
}

func (i *Identity) password(ctx context.Context, token flows.Token, name string, request flows.Request) (postgres.Access, error) {
	s := i.session
	client := s.API(i.Source, i.Settings)
	client.Use(token)
	client.Patience = api.Patience{Answer: s.Timeout, Busy: s.Timeout}
	// A logout drops what begins with the login's digest.
	owner := i.LoginKey(token.Method).Digest() + "-" + record.Digest(token.AccessToken)
	return postgres.Passwords{Client: client, Cache: s.Store.Tokens(), Owner: owner, Warn: s.Warn}.Get(ctx, name, request)
}
