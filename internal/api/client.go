// Package api calls the Databricks workspace and account APIs, with any method of logging in.
package api

import (
	"bytes"
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Credentials is what the client needs of a [flows.Source].
type Credentials interface {
	Token(ctx context.Context, request flows.Request) (flows.Token, error)
	Headers(ctx context.Context, token flows.Token) ([]flows.Header, error)
	Describe(ctx context.Context) (flows.HostInfo, error)
}

// Client sends requests to its identity's host, and to no other. It is not safe for concurrent use.
type Client struct {
	Credentials Credentials
	Settings    resolve.Settings
	Web         *web.Client
	Patience    Patience

	// token is kept between calls, so that a PAT is read from the keyring once.
	token flows.Token
}

// Use hands the client a token that the caller has just got from its Credentials.
func (c *Client) Use(token flows.Token) { c.token = token }

// Host returns where requests go. It is known once the client has a token.
func (c *Client) Host() string { return c.token.Host }

// Call is one request.
type Call struct {
	Method string
	// Path may have a query, and {account_id}.
	Path string
	Body []byte
	// Creates forbids repeating the call when its outcome is unknown.
	Creates bool
}

// Do returns the response to call. With a refusal it returns both the response and the error. A
// token that is refused as dead is renewed once.
func (c *Client) Do(ctx context.Context, call Call) (*http.Response, error) {
	if c.token.AccessToken == "" || !c.token.Expiry.IsZero() && time.Until(c.token.Expiry) < time.Minute {
		token, err := c.Credentials.Token(ctx, flows.Request{})
		if err != nil {
			return nil, err
		}
		c.token = token
	}
	response, err := c.send(ctx, call)
	if web.CauseOf(err) != web.DeadToken {
		return response, c.explain(call, err)
	}
	renewed, renewErr := c.Credentials.Token(ctx, flows.Request{ForceRefresh: true})
	if renewErr != nil {
		return nil, renewErr
	}
	if renewed.AccessToken != c.token.AccessToken {
		c.token = renewed
		response, err = c.send(ctx, call)
	}
	return response, c.explain(call, err)
}

func (c *Client) send(ctx context.Context, call Call) (*http.Response, error) {
	path, err := c.resolvePath(ctx, call.Path)
	if err != nil {
		return nil, err
	}
	headers, err := c.Credentials.Headers(ctx, c.token)
	if err != nil {
		return nil, err
	}
	request, err := web.NewRequest(ctx, call.Method, c.token.Host+path, bytes.NewReader(call.Body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Accept", "application/json")
	if call.Body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	for _, header := range headers {
		request.Header.Set(header.Name, header.Value)
	}
	if isAccountRoute(request.URL.Path) {
		// A unified host would pass the call on to that workspace.
		request.Header.Del("X-Databricks-Workspace-Id")
		request.Header.Del("X-Databricks-Org-Id")
	}
	return c.Web.Stream(request, web.Policy{
		Creates: call.Creates,
		Retry:   isBusy,
		Until:   time.Now().Add(c.Patience.Busy),
		Each:    c.Patience.Answer,
	})
}

// isAccountRoute is true of /api/VERSION/accounts/ID, but not of a workspace's own routes for secrets.
func isAccountRoute(path string) bool {
	parts := strings.Split(strings.Replace(path, "/preview/", "/", 1), "/")
	return len(parts) > 4 && parts[1] == "api" && parts[3] == "accounts" && parts[4] != "servicePrincipals"
}

// isBusy leaves out other server errors, which may come from the call itself.
func isBusy(refusal *web.Refusal) bool {
	return refusal.Cause == web.Throttled || refusal.Status == http.StatusServiceUnavailable
}

// resolvePath returns a path that begins with a slash, after which nothing can change the host.
func (c *Client) resolvePath(ctx context.Context, path string) (string, error) {
	if strings.Contains(path, "{account_id}") {
		account, err := c.accountID(ctx)
		if err != nil {
			return "", err
		}
		path = strings.ReplaceAll(path, "{account_id}", account)
	}
	if scheme, _, found := strings.Cut(path, "://"); strings.HasPrefix(path, "//") || found && !strings.ContainsAny(scheme, "/?") {
		origin, address, err := hosts.Parse(strings.TrimPrefix(path, "//"))
		if err != nil || origin.String() != c.token.Host || address.User != nil {
			return "", fault.WithHint(fault.Settings.Errorf("this identity's requests go to %s alone", c.token.Host),
				"give a path such as /api/2.0/clusters/list")
		}
		return address.RequestURI(), nil
	}
	return "/" + strings.ReplaceAll(strings.TrimPrefix(path, "/"), " ", "%20"), nil
}

func (c *Client) accountID(ctx context.Context) (string, error) {
	if id := c.Settings.Get(resolve.AccountID); id != "" {
		return id, nil
	}
	info, err := c.Credentials.Describe(ctx)
	if err == nil && !hosts.IsIdentifier(info.AccountID) {
		err = fault.WithHint(fault.Settings.Errorf("this call needs an account ID"),
			"pass --account-id, or set account_id in the profile")
	}
	return info.AccountID, err
}

// Patience bounds one call.
type Patience struct {
	// Answer is the wait for a response, and then for each part of its body.
	Answer time.Duration
	// Busy is how long a server that throttles is asked again.
	Busy time.Duration
}

// SDKPatience is that of the Databricks SDKs.
func SDKPatience() Patience { return Patience{Answer: time.Minute, Busy: 5 * time.Minute} }

// Method returns the auth_type that gave the token in use.
func (c *Client) Method() string { return c.token.Method }
