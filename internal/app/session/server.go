package session

import (
	"cmp"
	"context"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Server is a git server or a registry.
type Server struct {
	Origin hosts.Origin
	// Organisation is the first segment of the path, where that tells whose server it is.
	Organisation string
}

// NewServer returns the server at origin that path leads to.
func NewServer(origin hosts.Origin, path string) Server {
	server := Server{Origin: origin}
	if origin.IsSharedByOrganisations() {
		server.Organisation, _, _ = strings.Cut(strings.TrimPrefix(path, "/"), "/")
	}
	return server
}

// Key names the server's binding.
func (s Server) Key() string {
	if s.Organisation == "" {
		return s.Origin.Authority()
	}
	return s.Origin.Authority() + "/" + strings.ToLower(s.Organisation)
}

// Request returns the token that the server takes. It depends on the name alone, so no binding and
// no flag can send a Databricks token to an Azure service.
func (s Server) Request() flows.Request {
	switch {
	case s.Origin.IsAzureRepos():
		return flows.Request{Resource: flows.ResourceAzureDevOps}
	case s.Origin.IsAzureRegistry():
		return flows.Request{Registry: s.Origin.Authority()}
	case s.Origin.IsAKS():
		return flows.Request{Resource: flows.ResourceAKS}
	}
	return flows.Request{}
}

// CheckBindable refuses a server that was surely not meant. given is as the person typed it.
func (s Server) CheckBindable(given string) error {
	switch {
	case s.Origin.IsPublicService():
		return fault.Settings.Errorf("%s takes no Databricks token, and must not be sent one; give a server that trusts your workspace", s.Origin.Name())
	case !strings.ContainsAny(s.Key(), ".:") && !strings.Contains(given, "://") && !hosts.IsLoopback(s.Key()):
		return fault.Settings.Errorf("%q is no server's name; a profile goes after --profile\nif it is a server, write https://%[1]s", s.Key())
	}
	return nil
}

// SayBound reports a setup, and whose place it took. path is the client's file.
func (s *Session) SayBound(server, path string, binding, earlier store.Binding) {
	s.Sayf("%s gets the tokens of %s (see %s).", server, binding.Owner(), path)
	if earlier.Server != "" && earlier.Owner() != binding.Owner() {
		s.Sayf("Until now, all of it got those of %s.", earlier.Owner())
	}
}

// Served is a server that may have an identity's token.
type Served struct {
	Server
	Identity *Identity
	// Binding is the zero value for the identity's own host or registry.
	Binding store.Binding
}

// Serve returns nil, having used neither the network nor a prompt, if the server gets no token.
// With an error, it is not nil if the server is surely ours.
func (s *Session) Serve(ctx context.Context, client store.Client, scheme, authority, path string) (*Served, error) {
	origin, err := hosts.New(scheme, authority)
	if err != nil {
		s.Trace("no token for this server: " + err.Error())
		return nil, nil //nolint:nilerr // Most helpers are asked about servers that are not theirs.
	}
	served := &Served{Server: NewServer(origin, path)}
	if served.Binding, err = s.Store.Binding(client, served.Key()); err != nil {
		return nil, err
	}
	found := false
	served.Identity = &Identity{session: s, again: func() (settings resolve.Settings, err error) {
		options := s.Options(ctx)
		options.AuthType = cmp.Or(options.AuthType, served.Binding.AuthType)
		options.AccountID = cmp.Or(options.AccountID, served.Binding.AccountID)
		settings, ok, err := resolve.ForServer(options, scheme, authority, served.Binding.Identity())
		if found && !ok && err == nil {
			err = fault.Settings.Errorf("the profile for %s has just changed; try again", served.Key())
		}
		found = ok
		return settings, err
	}}
	err = served.Identity.reload()
	if found || err != nil && served.Binding.Server != "" {
		return served, err
	}
	s.Trace("no identity is for " + served.Key())
	return nil, err
}

// Token returns the token for the server.
func (s *Served) Token(ctx context.Context) (flows.Token, error) {
	return s.Identity.Token(ctx, s.Request())
}

// Bindable returns the identity that a setup is for, if it can give tokens for request. That it is
// logged out is no obstacle. If nothing is set up at all, a person is offered a login first.
func (s *Session) Bindable(ctx context.Context, request flows.Request) (*Identity, store.Binding, error) {
	identity, err := s.Identity(ctx)
	if err != nil {
		return nil, store.Binding{}, err
	}
	report, err := identity.Report(ctx, request)
	if err != nil && fault.KindOf(err) != fault.LoginNeeded && (identity.Settings.Profile == "" || report.Method != "" || request != flows.Request{}) {
		return nil, store.Binding{}, err
	}
	if identity.Settings.Profile == "" && identity.Settings.Location() == "" {
		if _, err := identity.Token(ctx, flows.Request{}); err != nil {
			return nil, store.Binding{}, err
		}
	} else if err != nil {
		s.Warn(err.Error())
	}
	binding := store.Binding{Profile: identity.Settings.Profile, AuthType: s.AuthType, AccountID: s.AccountID}
	if binding.Profile == "" {
		binding.Workspace = identity.Settings.Location()
	}
	return identity, binding, nil
}
