package setupkubectl

import (
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// Audience is the flag that says whom a token is for.
type Audience struct {
	Resource string `placeholder:"aks|ID" suggest:"aks" help:"Get an Entra ID token for AKS, or for this application ID."`
}

// Request returns the token to ask for. server is the cluster's URL, or "" if that is not known.
func (a Audience) Request(server string) (flows.Request, error) {
	var request flows.Request
	if server != "" {
		origin, _, err := hosts.Parse(server)
		if err != nil {
			return request, fault.Settings.Errorf("the cluster's server gets no token: %w", err)
		}
		request = client.Server{Origin: origin}.Request()
	}
	switch {
	case strings.EqualFold(a.Resource, "aks"):
		request = flows.Request{Resource: flows.ResourceAKS}
	case a.Resource != "":
		request = flows.Request{Resource: a.Resource}
	}
	return request, nil
}
