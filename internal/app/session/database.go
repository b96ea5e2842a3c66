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
	return InTime(ctx, i.session, func(ctx context.Context) (postgres.Access, error) {
		return i.password(ctx, token, name, request, i.session.Warn)
	})
}

// RenewDatabase is a [postgres.Renew], for when the terminal is no longer ours.
func (s *Source) RenewDatabase(ctx context.Context, name string, request flows.Request) (postgres.Access, error) {
	token, err := s.Token(ctx, flows.Request{})
	if err != nil {
		return postgres.Access{}, err
	}
	return s.password(ctx, token, name, request, s.session.Trace)
}

func (s *Source) password(
	ctx context.Context, token flows.Token, name string, request flows.Request, warn func(string),
) (postgres.Access, error) {
	client := s.Client(token)
	client.Patience = api.Patience{Answer: s.session.Patience, Busy: s.session.Patience}
	// A logout drops what begins with the login's digest.
	key := s.LoginKey(token.Method)
	if report, _ := s.engine.Report(ctx, flows.Request{}); report.Login != nil {
		key = report.Login.LoginKey
	}
	owner := key.Digest() + "-" + record.Digest(token.AccessToken)
	return postgres.Passwords{
		Client: client,
		Cache:  s.session.Store.Tokens(),
		Owner:  owner,
		Warn:   warn,
	}.Get(ctx, name, request)
}
