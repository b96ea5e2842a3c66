package session

import (
	"context"
	"errors"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/fault"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/record"
	"github.com/dbx-credential/dbx-credential/internal/rest"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// offerTimeout ends a prompt that nobody answers: five minutes for it, and five for the browser.
const offerTimeout = 10 * time.Minute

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

// mentionProfiles is for a person who has logged in, but only under a name.
func (s *Session) mentionProfiles() {
	if file, err := cfgfile.Load(resolve.Options{}.ConfigFile()); err == nil && len(file.Names()) > 0 {
		s.Warn("no profile is the default; pass --profile (" + cfgfile.ListNames(file.Names()) + "), or set default_profile under [" +
			cfgfile.SettingsSection + "] in " + file.Path)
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

// Token returns a token, after a login at the terminal if need be.
func (i *Identity) Token(ctx context.Context, request flows.Request) (flows.Token, error) {
	token, err := i.Source.Token(ctx, request)
	if !errors.Is(err, flows.ErrLoginNeeded) || request.Resource != "" || request.Registry != "" ||
		!login.Handles(i.Settings.Get(resolve.AuthType)) || i.session.Terminal() == nil {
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

// shareLogin lets one of many parallel callers ask. The others get its login, or its refusal.
func (i *Identity) shareLogin(ctx context.Context, needed error) error {
	name := "prompt-" + record.Digest(i.Settings.Get(resolve.Host), i.Settings.Get(resolve.AzureResourceID))
	notes, arrived := i.session.Store.Notes(), time.Now()
	unlock, err := i.session.Store.Lock(ctx, name)
	if err != nil {
		return errors.Join(needed, ctx.Err())
	}
	defer unlock()
	if err := i.reload(); err != nil {
		return err
	}
	if _, err := i.Source.Token(ctx, flows.Request{}); !errors.Is(err, flows.ErrLoginNeeded) {
		return err
	}
	data, _ := notes.Load(ctx, name)
	if gaveUp, err := record.Decode[time.Time](data); err == nil && gaveUp.After(arrived) && gaveUp.Before(time.Now()) {
		return needed
	}
	if err = i.offerLogin(ctx, needed); err != nil {
		if data, encodeErr := record.Encode(time.Now()); encodeErr == nil {
			_ = notes.Save(ctx, name, data) // At worst the next caller asks again.
		}
	}
	return err
}

func (i *Identity) offerLogin(ctx context.Context, needed error) error {
	flow := i.session.Login()
	// The streams may be a protocol's, or hidden by the client.
	flow.Stdin, flow.Say = nil, flow.Terminal.Say
	flow.Say(i.session.program + ": " + fault.Cause(needed))
	profile, err := flow.Run(ctx, login.Request{Offered: true, Plan: login.Plan{
		Profile: i.Settings.Profile, Host: i.Settings.Get(resolve.Host),
		AccountID: i.givenOutsideProfile(resolve.AccountID), WorkspaceID: i.givenOutsideProfile(resolve.WorkspaceID),
		ResourceID: i.givenOutsideProfile(resolve.AzureResourceID),
	}})
	if errors.Is(err, login.ErrDeclined) {
		return needed
	}
	if err != nil {
		return err
	}
	i.again = func() (resolve.Settings, error) { return resolve.Resolve(resolve.Options{Profile: profile}) }
	return i.reload()
}

// givenOutsideProfile is what a new profile must be told. An existing one keeps what it has.
func (i *Identity) givenOutsideProfile(key resolve.Key) string {
	if i.Settings.Profile != "" {
		return ""
	}
	return i.Settings.Get(key)
}

// API returns a REST client for the identity, once that has a token.
func (i *Identity) API(ctx context.Context) (*rest.Client, error) {
	token, err := i.Token(ctx, flows.Request{})
	if err != nil {
		return nil, err
	}
	client := i.session.API(i.Source, i.Settings)
	client.Use(token)
	return client, nil
}

// WorkspaceAPI is API for a command that an account console cannot serve.
func (i *Identity) WorkspaceAPI(ctx context.Context) (*rest.Client, error) {
	client, err := i.API(ctx)
	if err != nil {
		return nil, err
	}
	return client, client.NeedWorkspace(ctx)
}
