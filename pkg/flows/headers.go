package flows

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Header is one line of an HTTP request.
type Header struct{ Name, Value string }

// Headers returns all that a request to token.Host needs, Authorization first. For Azure's admin
// login that takes a second token, which is fetched here and nowhere else.
func (s *Source) Headers(ctx context.Context, token Token) ([]Header, error) {
	headers := []Header{{"Authorization", "Bearer " + token.AccessToken}}
	host, _, _ := hosts.Parse(token.Host)
	if host.IsAccountConsole() {
		return headers, nil
	}
	if id := s.get(resolve.WorkspaceID); id != "" && id != host.WorkspaceID() {
		// A unified host routes by this. An Azure workspace's name already says it.
		headers = append(headers, Header{"X-Databricks-Workspace-Id", id})
	}
	if !slices.ContainsFunc(methods(), func(m method) bool { return m.entra && m.name == token.Method }) {
		return headers, nil
	}
	if resourceID := s.get(resolve.AzureResourceID); resourceID != "" {
		management, err := s.Token(ctx, Request{Resource: s.cloud().management})
		if err == nil {
			return append(headers,
				Header{"X-Databricks-Azure-SP-Management-Token", management.AccessToken},
				Header{"X-Databricks-Azure-Workspace-Resource-Id", resourceID}), nil
		}
		if token.Method != methodAzureCLI || errors.Is(err, context.Canceled) {
			return nil, err
		}
		s.debug("going on without a management token: " + err.Error())
	}
	for _, id := range []string{s.get(resolve.WorkspaceID), host.WorkspaceID()} {
		if id != "" {
			return append(headers, Header{"X-Databricks-Org-Id", id}), nil
		}
	}
	return headers, nil
}

// workspaceHost returns the host, asking Resource Manager once if only a resource ID is set.
func (s *Source) workspaceHost(ctx context.Context, deadline time.Time) (string, error) {
	if host := s.host.String(); host != "" {
		return host, nil
	}
	resourceID, cloud := s.get(resolve.AzureResourceID), s.cloud()
	key := "workspace-" + record.Digest(cloud.resourceManager, strings.ToLower(resourceID))
	if host, ok := recall[string](ctx, s, key); ok && host != "" {
		return host, nil
	}
	management, err := s.obtain(ctx, deadline, Request{Resource: cloud.management})
	if err != nil {
		return "", err
	}
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	type workspace struct {
		Properties struct {
			URL string `json:"workspaceUrl"`
		} `json:"properties"`
	}
	address := cloud.resourceManager + resourceID + "?api-version=2018-04-01"
	found, _, err := fetchJSON[workspace](ctx, s, http.MethodGet, address, bearer(management.AccessToken), web.Policy{})
	if err != nil {
		return "", web.Advise(err, "check the resource ID in "+s.settings.Lookup(resolve.AzureResourceID).Source+" and that the identity may read it, or set the host", web.NotFound, web.Unknown)
	}
	host, _, err := hosts.Parse(found.Properties.URL)
	if err != nil {
		return "", fault.Failed.Errorf("Resource Manager names no host for %s; set the host", resourceID)
	}
	remember(ctx, s, key, host.String())
	return host.String(), nil
}
