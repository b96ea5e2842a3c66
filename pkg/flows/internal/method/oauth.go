package method

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/oauth2"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
)

// oauthTransport gives x/oauth2 our retries and limits. It hands on only a success, so that the
// library never quotes a raw error body.
type oauthTransport struct {
	client *web.Client
	policy web.Policy
	// refreshToken is read here, as the library drops a whole reply over any other field.
	refreshToken string
	// failure is kept here, as some grants keep only its text.
	failure error
}

func (t *oauthTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	reply, err := t.client.Fetch(request, t.policy)
	if t.failure = err; err != nil {
		return nil, err
	}
	granted, err := web.Decode[struct {
		RefreshToken string `json:"refresh_token"`
	}](reply)
	if t.failure = err; err != nil {
		return nil, err
	}
	t.refreshToken = granted.RefreshToken
	return &http.Response{
		StatusCode: reply.Status,
		Header:     http.Header{"Content-Type": {"application/json"}},
		Body:       io.NopCloser(bytes.NewReader(reply.Body)),
		Request:    request,
	}, nil
}

// grantToken runs one OAuth grant of x/oauth2. Even with an error, it returns a refresh token that arrived.
func (e *Env) grantToken(ctx context.Context, policy web.Policy, run func(context.Context) (*oauth2.Token, error)) (Issued, error) {
	transport := &oauthTransport{client: e.Web, policy: policy}
	token, err := run(context.WithValue(ctx, oauth2.HTTPClient, &http.Client{Transport: transport}))
	if transport.failure != nil {
		return Issued{}, transport.failure
	}
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return Issued{}, wrapped.Err
	}
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return Issued{}, fmt.Errorf("the token service refused: %s", printable.Excerpt(refusal.ErrorCode))
	}
	if err != nil {
		return Issued{RefreshToken: transport.refreshToken}, fault.WithHint(fault.Unreachable.Errorf("the token service gave no usable reply (%s)", printable.Excerpt(err.Error())),
			"check the host and any proxy")
	}
	return Issued{AccessToken: token.AccessToken, RefreshToken: token.RefreshToken, Expiry: token.Expiry}, nil
}

// fetchJSON makes a request with no body and decodes the reply.
func fetchJSON[T any](ctx context.Context, e *Env, method, address string, header http.Header, policy web.Policy) (value T, reply *web.Reply, err error) {
	if reply, err = e.fetch(ctx, method, address, header, policy); err == nil {
		value, err = web.Decode[T](reply)
	}
	return value, reply, err
}

func (e *Env) fetch(ctx context.Context, method, address string, header http.Header, policy web.Policy) (*web.Reply, error) {
	return e.send(ctx, method, address, header, "", policy)
}

func (e *Env) send(ctx context.Context, method, address string, header http.Header, body string, policy web.Policy) (*web.Reply, error) {
	request, err := web.NewRequest(ctx, method, address, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	maps.Copy(request.Header, header)
	return e.Web.Fetch(request, policy)
}

func bearer(token string) http.Header { return http.Header{"Authorization": {"Bearer " + token}} }

// withQuery adds parameters to an address that may have some.
func withQuery(address string, query url.Values) string {
	parsed, err := url.Parse(address)
	if err != nil || parsed.RawQuery == "" {
		return address + "?" + query.Encode()
	}
	return address + "&" + query.Encode()
}

func (e *Env) postForm(ctx context.Context, address string, form url.Values, header http.Header, policy web.Policy) (*web.Reply, error) {
	all := http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}
	maps.Copy(all, header)
	return e.send(ctx, http.MethodPost, address, all, form.Encode(), policy)
}
