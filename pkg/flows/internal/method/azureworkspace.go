package method

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// entraHeaders gives those of Azure's admin login if a resource ID is set, and else the workspace's ID.
func entraHeaders(needsManagement bool) func(context.Context, *Env, TokenFor) ([]Header, error) {
	return func(ctx context.Context, e *Env, tokenFor TokenFor) ([]Header, error) {
		if e.Host.IsAccountConsole() {
			return nil, nil
		}
		if resourceID := e.get(resolve.AzureResourceID); resourceID != "" {
			management, err := tokenFor(ctx, e.cloud().management)
			if err == nil {
				return []Header{{"X-Databricks-Azure-SP-Management-Token", management}, {"X-Databricks-Azure-Workspace-Resource-Id", resourceID}}, nil
			}
			if needsManagement || errors.Is(err, context.Canceled) {
				return nil, err
			}
			e.Debug("continuing without a management token: " + err.Error())
		}
		if id := cmp.Or(e.get(resolve.WorkspaceID), e.Host.WorkspaceID()); id != "" {
			return []Header{{"X-Databricks-Org-Id", id}}, nil
		}
		return nil, nil
	}
}

// FindHost asks Resource Manager, once, for the host of the workspace that the resource ID names.
func (e *Env) FindHost(ctx context.Context, tokenFor TokenFor) (string, error) {
	resourceID, cloud := e.get(resolve.AzureResourceID), e.cloud()
	key := "workspace-" + record.Digest(cloud.resourceManager, strings.ToLower(resourceID))
	if host, ok := Recall[string](ctx, e, key); ok && host != "" {
		return host, nil
	}
	management, err := tokenFor(ctx, cloud.management)
	if err != nil {
		return "", err
	}
	ctx, cancel := context.WithTimeout(ctx, e.Timeout)
	defer cancel()
	type workspace struct {
		Properties struct {
			URL string `json:"workspaceUrl"`
		} `json:"properties"`
	}
	found, _, err := fetchJSON[workspace](ctx, e, http.MethodGet, cloud.resourceManager+resourceID+"?api-version=2018-04-01", bearer(management), web.Policy{})
	if err != nil {
		return "", web.Advise(err, "check the resource ID"+e.whence(resolve.AzureResourceID)+" and that the identity may read it, or set the host", web.NotFound, web.Unknown)
	}
	host, _, err := hosts.Parse(found.Properties.URL)
	if err != nil {
		return "", fault.WithHint(fault.Failed.Errorf("Resource Manager names no host for %s", resourceID),
			"set the host")
	}
	Remember(ctx, e, key, host.String())
	return host.String(), nil
}
