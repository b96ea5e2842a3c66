package session

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/ci"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// offerTimeout ends a prompt that nobody answers: five minutes for it, and five for the browser.
const offerTimeout = 10 * time.Minute

// MostOfItsLife is the [flows.Request.RenewWithin] of a client that asks once and never again.
const MostOfItsLife = 45 * time.Minute

// Identity is a source of tokens that offers a login when one is needed and a person is there.
type Identity struct {
	*Source

	// again resolves anew, as a login may write the profile.
	again      func() (resolve.Settings, error)
	loggedInAs string
}

// Identity resolves the flags and the environment.
func (s *Session) Identity(ctx context.Context) (*Identity, error) {
	identity := s.newIdentity(func() (resolve.Settings, error) { return resolve.Resolve(s.Options(ctx)) })
	err := identity.reload()
	if err == nil && len(identity.Settings.All()) == 0 && identity.Settings.Profile == "" && s.Profile == "" &&
		!ci.IsJob(os.Getenv) {
		s.mentionProfiles()
	}
	return identity, err
}

// Options returns what resolves to this identity, which a login on the way may have given a new profile.
func (i *Identity) Options(ctx context.Context) resolve.Options {
	if i.loggedInAs != "" {
		return resolve.Options{Profile: i.loggedInAs, WorkspaceID: i.session.WorkspaceID, Scopes: i.session.Scopes}
	}
	return i.session.Options(ctx)
}

// newIdentity has no settings until it is reloaded.
func (s *Session) newIdentity(again func() (resolve.Settings, error)) *Identity {
	return &Identity{Source: &Source{session: s}, again: again}
}

// mentionProfiles is for a person who has logged in, but only under a name.
func (s *Session) mentionProfiles() {
	file, err := cfgfile.Load(os.Getenv)
	if err != nil {
		return
	}
	if names := file.Names(); len(names) > 0 {
		s.Warn("no profile is the default; pass --profile (" + cfgfile.ListNames(
			names) + "), or run: dbx-credential switch")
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
	i.Source = i.session.Source(settings)
	if i.session.Debug {
		for _, setting := range settings.All() {
			i.session.Trace(string(setting.Key) + " = " + Shown(setting) + " (" + setting.Source + ")")
		}
	}
}

// Shown returns a setting's value, unless that may be a secret, as any unknown key's may.
func Shown(setting resolve.Setting) string {
	if setting.Key.Secret() || setting.Key.Variable() == "" && setting.Key != resolve.Resources {
		return "(not shown)"
	}
	return setting.Value
}

// Token returns a token, after a login at the terminal if need be.
func (i *Identity) Token(ctx context.Context, request flows.Request) (flows.Token, error) {
	token, err := i.Source.Token(ctx, request)
	if !errors.Is(err, flows.ErrLoginNeeded) || errors.Is(err, state.ErrDetached) || request.Resource != "" ||
		request.Registry != "" ||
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
	return i.Client(token), nil
}

// WorkspaceAPI is API for a command that an account console cannot serve.
func (i *Identity) WorkspaceAPI(ctx context.Context) (*api.Client, error) {
	client, err := i.API(ctx)
	if err != nil {
		return nil, err
	}
	return client, client.NeedWorkspace(ctx)
}
