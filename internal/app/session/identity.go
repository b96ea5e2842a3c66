package session

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// offerTimeout ends a prompt that nobody answers: five minutes for it, and five for the browser.
const offerTimeout = 10 * time.Minute

// MostOfItsLife is the [flows.Request.RenewWithin] of a client that asks once and never again.
const MostOfItsLife = 45 * time.Minute

// Identity is a source of tokens that offers a login when one is needed and a person is there.
type Identity struct {
	*flows.Source
	Settings resolve.Settings

	session *Session
	// again resolves anew, as a login may write the profile.
	again func() (resolve.Settings, error)
}

// Identity resolves the flags and the environment.
func (s *Session) Identity(ctx context.Context) (*Identity, error) {
	identity := &Identity{session: s, again: func() (resolve.Settings, error) { return resolve.Resolve(s.Options(ctx)) }}
	err := identity.reload()
	if err == nil && len(identity.Settings.All()) == 0 {
		s.mentionProfiles()
	}
	return identity, err
}

// IdentityOf is for settings that the caller has resolved, and that no login will change.
func (s *Session) IdentityOf(settings resolve.Settings) *Identity {
	identity := &Identity{session: s, again: func() (resolve.Settings, error) { return settings, nil }}
	identity.use(settings)
	return identity
}

// mentionProfiles is for a person who has logged in, but only under a name.
func (s *Session) mentionProfiles() {
	file, err := cfgfile.Load(os.Getenv)
	if err != nil {
		return
	}
	if names := file.Names(); len(names) > 0 {
		s.Warn("no profile is the default; pass --profile (" + cfgfile.ListNames(names) + "), or run: dbx-credential switch")
	}
}

func (i *Identity) reload() error {
	settings, err := i.again()
	if err == nil {
		i.use(settings)
	}
	return err
}

func (i *Identity) use(settings resolve.Settings) {
	i.Settings, i.Source = settings, i.session.Source(settings)
	if i.session.Debug {
		for _, setting := range settings.All() {
			i.session.Trace(string(setting.Key) + " = " + Shown(setting) + " (" + setting.Source + ")")
		}
	}
}

// Shown returns a setting's value, unless that may be a secret, as any unknown key's may.
func Shown(setting resolve.Setting) string {
	if setting.Key.Secret() || setting.Key.Variable() == "" && setting.Key != resolve.Scopes {
		return "(not shown)"
	}
	return setting.Value
}

// TokenUnasked returns a token within --timeout, and offers no login.
func (i *Identity) TokenUnasked(ctx context.Context, request flows.Request) (flows.Token, error) {
	if i.session.deadline.IsZero() {
		return i.Source.Token(ctx, request)
	}
	return i.tokenInTime(ctx, request)
}

// Token returns a token, after a login at the terminal if need be.
func (i *Identity) Token(ctx context.Context, request flows.Request) (flows.Token, error) {
	token, err := i.TokenUnasked(ctx, request)
	if !errors.Is(err, flows.ErrLoginNeeded) || request.Resource != "" || request.Registry != "" ||
		!login.Handles(i.Settings.Get(resolve.AuthType)) || !i.session.mayOffer() {
		return token, err
	}
	offering, cancel := context.WithTimeoutCause(ctx, offerTimeout, err)
	defer cancel()
	if err := i.shareLogin(offering, err); err != nil {
		return flows.Token{}, err
	}
	request.ForceRefresh = false
	return i.Source.Token(ctx, request)
}

// API returns a REST client for the identity, once that has a token.
func (i *Identity) API(ctx context.Context) (*api.Client, error) {
	token, err := i.Token(ctx, flows.Request{})
	if err != nil {
		return nil, err
	}
	client := i.session.API(i.Source, i.Settings)
	client.Use(token)
	return client, nil
}

// WorkspaceAPI is API for a command that an account console cannot serve.
func (i *Identity) WorkspaceAPI(ctx context.Context) (*api.Client, error) {
	client, err := i.API(ctx)
	if err != nil {
		return nil, err
	}
	return client, client.NeedWorkspace(ctx)
}
