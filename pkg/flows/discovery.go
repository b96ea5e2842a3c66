package flows

import (
	"cmp"
	"context"
	"net/http"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// HostInfo is what a host says of itself.
type HostInfo struct {
	// Workspace and Account say which APIs it serves. A unified host serves both.
	Workspace, Account bool
	// AccountID and WorkspaceID are "" if the host serves many, or does not tell.
	AccountID, WorkspaceID string
}

// hostConfig is /.well-known/databricks-config. It is empty for an older host.
type hostConfig struct {
	OIDCEndpoint string   `json:"oidc_endpoint,omitempty"`
	AccountID    string   `json:"account_id,omitempty"`
	WorkspaceID  web.Text `json:"workspace_id,omitempty"`
	HostType     string   `json:"host_type,omitempty"`
	Audiences    []string `json:"token_federation_default_oidc_audiences,omitempty"`
}

// endpoints is the authorization server's metadata (RFC 8414), with the host's default audience.
type endpoints struct {
	Authorize string `json:"authorization_endpoint"`
	Token     string `json:"token_endpoint"`
	Revoke    string `json:"revocation_endpoint,omitempty"`
	Audience  string `json:"default_audience,omitempty"`
}

// Describe asks the host what it is. The answer is remembered.
func (s *Source) Describe(ctx context.Context) (HostInfo, error) {
	if s.host.String() == "" {
		return HostInfo{Workspace: true}, nil // Only a workspace has an Azure resource ID.
	}
	ctx, cancel := context.WithTimeout(ctx, s.options.Timeout)
	defer cancel()
	config, _, err := s.hostConfig(ctx, false)
	kind := strings.ToLower(config.HostType)
	isAccount := strings.HasPrefix(kind, "account") || kind == "" && s.host.IsAccountConsole()
	return HostInfo{
		Workspace:   !isAccount,
		Account:     isAccount || strings.HasPrefix(kind, "unified"),
		AccountID:   config.AccountID,
		WorkspaceID: cmp.Or(string(config.WorkspaceID), s.host.WorkspaceID()),
	}, err
}

func (s *Source) hostConfig(ctx context.Context, anew bool) (config hostConfig, sure bool, err error) {
	key := "host-" + record.Digest(s.host.String())
	known, ok := recall[hostConfig](ctx, s, key)
	if ok && !anew {
		return known, true, nil
	}
	if config, sure, err = fetchOptional[hostConfig](ctx, s, s.host.String()+"/.well-known/databricks-config"); !sure {
		return known, ok, err
	}
	remember(ctx, s, key, config)
	return config, true, nil
}

// fetchOptional gets a document that older hosts lack, and whose absence the host's name makes up
// for. Only a 404 is sure: any other failure may pass, or come from a proxy, and is not remembered.
func fetchOptional[T any](ctx context.Context, s *Source, address string) (document T, sure bool, err error) {
	document, reply, err := fetchJSON[T](ctx, s, http.MethodGet, address, nil, web.Policy{Retry: web.Never})
	if cause := web.CauseOf(err); err == nil || reply == nil || cause == web.AddressBlocked || cause == web.PrivateLink {
		return document, err == nil, err
	}
	var none T
	return none, reply.Status == http.StatusNotFound, nil
}

func (s *Source) endpointsKey() string {
	return "endpoints-" + record.Digest(s.host.String(), s.get(resolve.AccountID), s.get(resolve.DiscoveryURL))
}

// withEndpoints runs a grant. Remembered endpoints are discovered again only once they are gone.
func (s *Source) withEndpoints(ctx context.Context, run func(endpoints) (issued, error)) (issued, error) {
	known, ok := recall[endpoints](ctx, s, s.endpointsKey())
	if ok = ok && known.Token != ""; ok {
		got, err := run(known)
		if cause := web.CauseOf(err); cause != web.NotFound && cause != web.NoRoute {
			return got, err
		}
	}
	found, sure, err := s.discover(ctx, ok)
	if err != nil {
		return issued{}, err
	}
	got, err := run(found)
	if err == nil && !sure {
		remember(ctx, s, s.endpointsKey(), found)
	}
	return got, err
}

func (s *Source) discover(ctx context.Context, anew bool) (found endpoints, sure bool, err error) {
	if address := s.get(resolve.DiscoveryURL); address != "" {
		found, _, err = fetchJSON[endpoints](ctx, s, http.MethodGet, address, nil, web.Policy{})
		sure, err = true, web.Advise(err, "check discovery_url"+s.whence(resolve.DiscoveryURL), web.NotFound, web.NoRoute, web.Unknown)
	} else {
		found, sure, err = s.discoverFromHost(ctx, anew)
	}
	if err != nil {
		return found, false, err
	}
	for _, address := range []string{found.Token, cmp.Or(found.Authorize, found.Token)} {
		if _, _, err := hosts.Parse(address); err != nil || !strings.Contains(address, "://") {
			return found, false, fault.Failed.Errorf("discovery for %s names no https endpoint; check the host and discovery_url", s.host)
		}
	}
	if sure {
		remember(ctx, s, s.endpointsKey(), found)
	}
	return found, sure, nil
}

func (s *Source) discoverFromHost(ctx context.Context, anew bool) (endpoints, bool, error) {
	config, knowsHost, err := s.hostConfig(ctx, anew)
	if err != nil {
		return endpoints{}, false, err
	}
	base := s.host.String() + "/oidc"
	if s.host.IsAccountConsole() {
		base += "/accounts/{account_id}"
	}
	base = strings.TrimSuffix(cmp.Or(config.OIDCEndpoint, base), "/")
	account := cmp.Or(s.get(resolve.AccountID), config.AccountID)
	if strings.Contains(base, "{account_id}") && !hosts.IsIdentifier(account) {
		return endpoints{}, false, fault.Settings.Errorf("%s serves many accounts, and no account ID is set\n"+
			"pass --account-id, or set account_id or DATABRICKS_ACCOUNT_ID", s.host)
	}
	base = strings.ReplaceAll(base, "{account_id}", account)
	found, sure, err := fetchOptional[endpoints](ctx, s, base+"/.well-known/oauth-authorization-server")
	if found.Token == "" {
		found = endpoints{Authorize: base + "/v1/authorize", Token: base + "/v1/token"}
	}
	found.Audience = cmp.Or(config.Audiences...)
	return found, sure && knowsHost, err
}
