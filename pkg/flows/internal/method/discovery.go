package method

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
	// Cloud is "" if the host does not report it.
	Cloud string
}

// accountIssuer is in the path of an account's OAuth server, before the account's ID.
const accountIssuer = "/oidc/accounts/"

// hostConfig is /.well-known/databricks-config. It is empty for an older host.
type hostConfig struct {
	OIDCEndpoint string   `json:"oidc_endpoint,omitempty"`
	AccountID    string   `json:"account_id,omitempty"`
	WorkspaceID  web.Text `json:"workspace_id,omitempty"`
	HostType     string   `json:"host_type,omitempty"`
	Cloud        string   `json:"cloud,omitempty"`
	// HasCloud is ours. It is missing from a note of the first release, which left the cloud out.
	HasCloud  bool     `json:"has_cloud,omitempty"`
	Audiences []string `json:"token_federation_default_oidc_audiences,omitempty"`
}

// endpoints is the authorization server's metadata (RFC 8414).
type endpoints struct {
	Authorize string `json:"authorization_endpoint"`
	Token     string `json:"token_endpoint"`
	Revoke    string `json:"revocation_endpoint,omitempty"`
}

// Describe asks the host what it is. The answer is remembered.
func (e *Env) Describe(ctx context.Context) (HostInfo, error) {
	if e.Host.String() == "" {
		return HostInfo{Workspace: true}, nil // Only a workspace has an Azure resource ID.
	}
	ctx, cancel := context.WithTimeout(ctx, e.Timeout)
	defer cancel()
	config, _, err := e.hostConfig(ctx, false)
	return e.describe(config), err
}

// describe goes by the issuer, and then by the name, where the host's type is missing or new to us.
func (e *Env) describe(config hostConfig) HostInfo {
	info := HostInfo{AccountID: config.AccountID, WorkspaceID: cmp.Or(string(config.WorkspaceID), e.Host.WorkspaceID()), Cloud: hosts.CloudNamed(config.Cloud)}
	switch kind := strings.TrimSuffix(strings.ToLower(config.HostType), "_host"); {
	case kind == "account" || kind != "workspace" && kind != "unified" && e.Host.IsAccountConsole():
		info.Account = true
	case kind == "unified" || strings.Contains(config.OIDCEndpoint, accountIssuer) ||
		config.OIDCEndpoint == "" && strings.EqualFold(e.get("experimental_is_unified_host"), "true"):
		info.Account, info.Workspace = true, true
	default:
		info.Workspace = true
	}
	return info
}

// UnifiedWorkspace returns the workspace that a unified host names for itself, or "". Only a host with
// the name of a unified one is asked; of any other, what it has said before is used.
func (e *Env) UnifiedWorkspace(ctx context.Context) string {
	known, ok := Recall[hostConfig](ctx, e, e.hostKey())
	info := e.describe(known)
	if hasItsName := e.Host.Zone() == "" || e.Host.AzureCloud() != ""; !ok && hasItsName && e.Host.WorkspaceID() == "" && !e.Host.IsAccountConsole() {
		info, _ = e.Describe(ctx) // The request itself will report a host that is down.
	}
	if info.Account && info.Workspace && hosts.IsIdentifier(info.WorkspaceID) {
		return info.WorkspaceID
	}
	return ""
}

// KnownCloud returns the host's cloud by its name, the settings or what it has said. It is not sure
// of "" until the host has been asked.
func (e *Env) KnownCloud() (cloud string, sure bool) {
	if cloud = cmp.Or(e.Host.Cloud(), e.get(resolve.Cloud)); cloud != "" || e.Host.String() == "" {
		return cloud, true
	}
	known, _ := Recall[hostConfig](context.Background(), e, e.hostKey())
	return hosts.CloudNamed(known.Cloud), known.HasCloud
}

// AskCloud is KnownCloud after the host has been asked.
func (e *Env) AskCloud(ctx context.Context) (cloud string, sure bool) {
	ctx, cancel := context.WithTimeout(ctx, e.Timeout)
	defer cancel()
	_, _, _ = e.hostConfig(ctx, true) // A failure leaves it unsure.
	return e.KnownCloud()
}

func (e *Env) hostKey() string { return "host-" + record.Digest(e.Host.String()) }

func (e *Env) hostConfig(ctx context.Context, anew bool) (config hostConfig, sure bool, err error) {
	key := e.hostKey()
	known, ok := Recall[hostConfig](ctx, e, key)
	if ok && !anew {
		return known, true, nil
	}
	if config, sure, err = fetchOptional[hostConfig](ctx, e, e.Host.String()+"/.well-known/databricks-config"); !sure {
		return known, ok, err
	}
	config.HasCloud = true
	Remember(ctx, e, key, config)
	return config, true, nil
}

// fetchOptional gets a document that older hosts lack, and whose absence the host's name makes up
// for. Only a 404 is sure: any other failure may pass, or come from a proxy, and is not remembered.
func fetchOptional[T any](ctx context.Context, e *Env, address string) (document T, sure bool, err error) {
	document, reply, err := fetchJSON[T](ctx, e, http.MethodGet, address, nil, web.Policy{Retry: web.Never})
	if cause := web.CauseOf(err); err == nil || reply == nil || cause == web.AddressBlocked || cause == web.PrivateLink {
		return document, err == nil, err
	}
	var none T
	return none, reply.Status == http.StatusNotFound, nil
}

func (e *Env) endpointsKey() string {
	return "endpoints-" + record.Digest(e.Host.String(), e.get(resolve.AccountID), e.get(resolve.DiscoveryURL))
}

// withEndpoints runs a grant. Remembered endpoints are discovered again only once they are gone.
func (e *Env) withEndpoints(ctx context.Context, run func(endpoints) (Issued, error)) (Issued, error) {
	known, ok := Recall[endpoints](ctx, e, e.endpointsKey())
	if ok = ok && known.Token != "" && e.checkRoleAt(known.Token) == nil; ok {
		got, err := run(known)
		if cause := web.CauseOf(err); cause != web.NotFound && cause != web.NoRoute {
			return got, err
		}
	}
	found, sure, err := e.discover(ctx, ok)
	if err = cmp.Or(err, e.checkRoleAt(found.Token)); err != nil {
		return Issued{}, err
	}
	got, err := run(found)
	if err == nil && !sure {
		Remember(ctx, e, e.endpointsKey(), found)
	}
	return got, err
}

func (e *Env) discover(ctx context.Context, anew bool) (found endpoints, sure bool, err error) {
	if address := e.get(resolve.DiscoveryURL); address != "" {
		found, _, err = fetchJSON[endpoints](ctx, e, http.MethodGet, address, nil, web.Policy{})
		sure = true
		err = web.Advise(err, "check discovery_url"+e.whence(resolve.DiscoveryURL), web.NotFound, web.NoRoute, web.Unknown)
	} else {
		found, sure, err = e.discoverFromHost(ctx, anew)
	}
	if err != nil {
		return found, false, err
	}
	for _, address := range []string{found.Token, cmp.Or(found.Authorize, found.Token)} {
		if _, _, err := hosts.Parse(address); err != nil || !strings.Contains(address, "://") {
			return found, false, fault.WithHint(fault.Failed.Errorf("discovery for %s names no https endpoint", e.Host),
				"check the host and discovery_url")
		}
	}
	if sure {
		Remember(ctx, e, e.endpointsKey(), found)
	}
	return found, sure, nil
}

func (e *Env) discoverFromHost(ctx context.Context, anew bool) (endpoints, bool, error) {
	config, knowsHost, err := e.hostConfig(ctx, anew)
	if err != nil {
		return endpoints{}, false, err
	}
	base := e.Host.String() + "/oidc"
	if e.describe(config).Account {
		base += "/accounts/{account_id}"
	}
	base = strings.TrimSuffix(cmp.Or(config.OIDCEndpoint, base), "/")
	account := cmp.Or(e.get(resolve.AccountID), config.AccountID)
	if strings.Contains(base, "{account_id}") && !hosts.IsIdentifier(account) {
		return endpoints{}, false, fault.WithFix(fault.Settings.Errorf("%s serves many accounts, and no account ID is set", e.Host),
			"pass --account-id, or set account_id or DATABRICKS_ACCOUNT_ID")
	}
	base = strings.ReplaceAll(base, "{account_id}", account)
	found, sure, err := fetchOptional[endpoints](ctx, e, base+"/.well-known/oauth-authorization-server")
	if found.Token == "" {
		found = endpoints{Authorize: base + "/v1/authorize", Token: base + "/v1/token"}
	}
	return found, sure && knowsHost, err
}
