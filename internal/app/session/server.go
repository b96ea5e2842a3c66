package session

import (
	"cmp"
	"context"
	"os"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Served is a server that may have an identity's token.
type Served struct {
	client.Server
	Identity *Identity
	// Binding is the zero value for the identity's own host or registry.
	Binding store.Binding
}

// ServeRegistry is Serve for Docker.
func (s *Session) ServeRegistry(ctx context.Context, scheme, authority string) (*Served, error) {
	return s.Serve(ctx, scheme, authority, func(origin hosts.Origin) (store.Binding, error) {
		return s.Store.Binding(store.Docker, origin.Authority())
	})
}

// Serve returns nil, having used neither the network nor a prompt, if the server gets no token.
// With an error, it is not nil if the server is surely ours.
func (s *Session) Serve(
	ctx context.Context, scheme, authority string, find func(hosts.Origin) (store.Binding, error),
) (*Served, error) {
	origin, err := hosts.New(scheme, authority)
	if err != nil {
		s.Trace("no token for this server: " + err.Error())
		return nil, nil //nolint:nilerr // Most helpers are asked about servers that are not theirs.
	}
	served := &Served{Server: client.Server{Origin: origin}}
	served.Binding, err = find(origin)
	switch {
	case err != nil && served.Binding.Server != "":
		return served, err
	case err != nil:
		return nil, err
	}
	found := false
	served.Identity = s.newIdentity(func() (settings resolve.Settings, err error) {
		options := s.Options(ctx)
		options.AuthType = cmp.Or(options.AuthType, served.Binding.AuthType)
		options.AccountID = cmp.Or(options.AccountID, served.Binding.AccountID)
		options.WorkspaceID = cmp.Or(options.WorkspaceID, served.Binding.WorkspaceID)
		options.GroupID = cmp.Or(options.GroupID, served.Binding.GroupID)
		if options.Scopes, err = scopesFor(served.Binding); err != nil {
			return settings, err
		}
		settings, ok, err := resolve.ForServer(options, scheme, authority, served.Binding.Identity())
		if found && !ok && err == nil {
			err = fault.WithHint(fault.Settings.Errorf("the profile for %s has just changed", served.Key()),
				"try again")
		}
		found = ok
		return settings, err
	})
	err = served.Identity.reload()
	if found || err != nil && served.Binding.Server != "" {
		return served, err
	}
	s.Trace("no identity is for " + served.Key())
	return nil, err
}

// scopesFor returns a binding's scopes, or "" if a variable narrows them further.
func scopesFor(binding store.Binding) (string, error) {
	given := cmp.Or(textfile.Getenv(resolve.Scopes.Variable()), os.Getenv(authtype.ProvidedScopesVariable))
	cleaned, err := resolve.Settings{}.With(resolve.Scopes, given)
	asked := cleaned.Get(resolve.Scopes)
	switch {
	case binding.Scopes == "" || asked == "" && err == nil:
		return binding.Scopes, nil
	case err != nil || authtype.ScopeBeyond(binding.Scopes, asked) == "":
		return "", nil //nolint:nilerr // The resolver reports it, with the variable's name.
	case authtype.ScopeBeyond(asked, binding.Scopes) == "":
		return binding.Scopes, nil
	}
	cause := fault.Settings.Errorf("%s was set up with the scopes %s, but this environment asks for %s",
		binding.Server, binding.Scopes, asked)
	return "", fault.WithFix(cause, "unset %s, or run this outside exec", resolve.Scopes.Variable())
}

// Token returns the token for the server.
func (s *Served) Token(ctx context.Context) (flows.Token, error) {
	return s.Identity.Token(ctx, s.Request())
}

// Bindable returns the identity that a setup is for, if it can give tokens for request. That it is
// logged out is no obstacle. If nothing is set up at all, a person is offered a login first.
func (s *Session) Bindable(ctx context.Context, request flows.Request) (*Identity, store.Binding, error) {
	s.NameProfileOfExec()
	identity, err := s.Identity(ctx)
	if err != nil {
		return nil, store.Binding{}, err
	}
	report, err := identity.Report(ctx, request)
	if err != nil && fault.KindOf(err) != fault.LoginNeeded && (identity.Settings.Profile == "" ||
		report.Method != "" || request != flows.Request{}) {
		return nil, store.Binding{}, err
	}
	if identity.Settings.Profile == "" && identity.Settings.Location() == "" {
		if _, err := identity.Token(ctx, flows.Request{}); err != nil {
			return nil, store.Binding{}, err
		}
		err = nil
	}
	binding := store.Binding{
		Profile:     identity.Settings.Profile,
		AuthType:    s.AuthType,
		AccountID:   s.AccountID,
		WorkspaceID: s.WorkspaceID,
	}
	// The server must not get more rights later, in a shell without the flag or the variable.
	binding.GroupID = identity.Settings.AddedRole()
	binding.Scopes = identity.Settings.AddedScopes()
	if err != nil && binding.GroupID != "" {
		return nil, store.Binding{}, fault.WithFix(err,
			"then run setup with the profile that this makes")
	}
	if err != nil {
		s.Warn(err.Error())
	}
	if binding.Profile == "" {
		binding.Workspace = identity.Settings.Location()
	}
	return identity, binding, nil
}
