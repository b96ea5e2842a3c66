package session

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Source gives the tokens of one identity, and never prompts. Its Token is the only way to the
// engine's, so whatever may spend a refresh token obeys --timeout in the same way.
type Source struct {
	Settings resolve.Settings

	session *Session
	engine  *flows.Source
}

// Source returns the source for settings.
func (s *Session) Source(settings resolve.Settings) *Source {
	return s.source(settings, flows.Options{Warn: s.Warn})
}

// QuietSource is a Source that reports failures alone, for when the terminal is another program's.
func (s *Session) QuietSource(settings resolve.Settings) *Source {
	return s.source(settings, flows.Options{Warn: s.Trace})
}

func (s *Session) source(settings resolve.Settings, options flows.Options) *Source {
	options.Timeout = s.Patience
	options.Debug = s.Trace
	options = s.connect(options, settings)
	return &Source{Settings: settings, session: s, engine: flows.New(settings, options)}
}

// Token returns a token, within --timeout if that is given.
func (s *Source) Token(ctx context.Context, request flows.Request) (token flows.Token, err error) {
	if deadline := s.session.nextDeadline(); deadline.IsZero() {
		token, err = s.engine.Token(ctx, request)
	} else {
		token, err = s.tokenBy(ctx, deadline, request)
	}
	if err != nil {
		return token, s.explain(ctx, err)
	}
	s.session.Answered()
	s.warnOfOtherUser(token)
	return token, nil
}

// Report is [flows.Source.Report].
func (s *Source) Report(ctx context.Context, request flows.Request) (flows.Report, error) {
	report, err := s.engine.Report(ctx, request)
	return report, s.explain(ctx, err)
}

// WhoAmI gets a token and tries it at the host, with no prompt.
func (s *Source) WhoAmI(ctx context.Context) (me api.Identity, host string, err error) {
	token, err := s.Token(ctx, flows.Request{})
	if err != nil {
		return me, "", err
	}
	me, err = s.Client(token).WhoAmI(ctx)
	return me, token.Host, err
}

// Headers is [flows.Source.Headers].
func (s *Source) Headers(ctx context.Context, token flows.Token) ([]flows.Header, error) {
	return s.engine.Headers(ctx, token)
}

// Describe is [flows.Source.Describe].
func (s *Source) Describe(ctx context.Context) (flows.HostInfo, error) { return s.engine.Describe(ctx) }

// Reject is [flows.Source.Reject].
func (s *Source) Reject(ctx context.Context, request flows.Request, accessToken string) error {
	return s.engine.Reject(ctx, request, accessToken)
}

// LoginKey is [flows.Source.LoginKey].
func (s *Source) LoginKey(method string) flows.LoginKey { return s.engine.LoginKey(method) }

// CacheKeys returns what the keys of the identity's cached tokens begin with, by any method.
func (s *Source) CacheKeys() (prefixes []string) {
	for _, method := range flows.Methods() {
		prefixes = append(prefixes, s.LoginKey(method).Digest())
	}
	return prefixes
}

// Client returns a REST client for the identity, with a token that it has just given.
func (s *Source) Client(token flows.Token) *api.Client {
	client := s.session.API(s, s.Settings)
	client.Use(token)
	return client
}
