package client

import (
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// Server is a git server or a registry.
type Server struct{ Origin hosts.Origin }

// Key names the binding of the whole server.
func (s Server) Key() string { return s.Origin.Authority() }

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
		return fault.WithHint(fault.Settings.Errorf("%s does not accept Databricks tokens, and must not be sent one",
			s.Origin.Name()),
			"give a server that trusts your workspace")
	case !strings.ContainsAny(s.Key(), ".:") && !strings.Contains(given, "://") && !hosts.IsLoopback(s.Key()):
		return fault.WithFix(fault.Settings.Errorf("%q is not a server name; a profile goes after --profile", s.Key()),
			"if it is a server, write https://%s", s.Key())
	}
	return nil
}
