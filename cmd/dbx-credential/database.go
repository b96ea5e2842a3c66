package main

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/client/postgres"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// databaseAccess returns a password for a Lakebase database, after a login at the terminal if need be.
func databaseAccess(
	ctx context.Context, s *session.Session, identity *session.Identity, name string, request flows.Request,
) (postgres.Access, error) {
	if _, _, err := api.ParseDatabaseName(name); err != nil {
		return postgres.Access{}, err
	}
	token, err := identity.Token(ctx, flows.Request{})
	if err != nil {
		return postgres.Access{}, err
	}
	return session.InTime(ctx, s, func(ctx context.Context) (postgres.Access, error) {
		return passwords(ctx, s, identity.Source, token, s.Warn).Get(ctx, name, request)
	})
}

// databaseRenewal is for when the terminal is no longer ours.
func databaseRenewal(s *session.Session, current func() (resolve.Settings, error)) postgres.Renew {
	return func(ctx context.Context, name string, request flows.Request) (postgres.Access, error) {
		settings, err := current()
		if err != nil {
			return postgres.Access{}, err
		}
		source := s.QuietSource(settings)
		token, err := source.Token(ctx, flows.Request{})
		if err != nil {
			return postgres.Access{}, err
		}
		return passwords(ctx, s, source, token, s.Trace).Get(ctx, name, request)
	}
}

func passwords(
	ctx context.Context, s *session.Session, source *session.Source, token flows.Token, warn func(string),
) postgres.Passwords {
	client := source.Client(token)
	client.Patience = api.Patience{Answer: s.Patience, Busy: s.Patience}
	// A logout drops what begins with the login's digest.
	key := source.LoginKey(token.Method)
	if report, _ := source.Report(ctx, flows.Request{}); report.Login != nil {
		key = report.Login.LoginKey
	}
	owner := key.Digest() + "-" + record.Digest(token.AccessToken)
	return postgres.Passwords{Client: client, Cache: s.Store.Tokens(), Owner: owner, Warn: warn}
}
