package flows

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/pkg/flows/internal/method"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// HostInfo is what a host says of itself.
type HostInfo struct {
	// Workspace and Account say which APIs it serves. A unified host serves both.
	Workspace, Account bool
	// AccountID and WorkspaceID are "" if the host serves many, or does not tell.
	AccountID, WorkspaceID string
	// Cloud is AWS, Azure or GCP, or "" if the host does not report it.
	Cloud string
}

// Describe asks the host what it is. The answer is remembered.
func (s *Source) Describe(ctx context.Context) (HostInfo, error) {
	info, err := s.env.Describe(ctx)
	return HostInfo(info), err
}

// Header is one line of an HTTP request.
type Header struct{ Name, Value string }

// Headers returns all that a request to token.Host needs, Authorization first. For Azure's admin
// login and for Google that takes a second token, which is fetched here and nowhere else.
func (s *Source) Headers(ctx context.Context, token Token) ([]Header, error) {
	headers := []Header{{"Authorization", "Bearer " + token.AccessToken}}
	env := *s.env
	env.Host, _, _ = hosts.Parse(token.Host)
	id := s.get(resolve.WorkspaceID)
	if id == "" {
		id = env.UnifiedWorkspace(ctx)
	}
	if id != "" && id != env.Host.WorkspaceID() && !env.Host.IsAccountConsole() {
		// A unified host routes by this. An Azure workspace's name already says it.
		headers = append(headers, Header{"X-Databricks-Workspace-Id", id})
	}
	own := method.Named(token.Method).Headers
	if own == nil {
		return headers, nil
	}
	more, err := own(ctx, &env, s.tokenFor)
	if err != nil {
		return nil, err
	}
	for _, header := range more {
		headers = append(headers, Header(header))
	}
	return headers, nil
}

func (s *Source) tokenFor(ctx context.Context, resource string) (string, error) {
	token, err := s.Token(ctx, Request{Resource: resource, companion: resource == ""})
	return token.AccessToken, err
}
