// Package web makes every HTTP request: bounded, retried where that is safe, never following a
// redirect, and with errors that name their cause and hold no secret.
package web

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/netip"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

// Client sends requests. The zero value is ready, and costs nothing until it is used.
type Client struct {
	// Transport replaces the network. Nil means one that honours the proxy and CA variables.
	Transport http.RoundTripper
	// Debug, if set, is told of each attempt.
	Debug func(string)
	// Waiting, if set, is told when a server keeps us waiting.
	Waiting func(string)
	// SourceOf, if set, names the setting that gave a host, or returns "".
	SourceOf func(host string) string
}

// Policy says how one request is sent.
type Policy struct {
	// Local is for a service of this machine: no proxy, http on a link-local address is allowed,
	// and the path, which may be the only secret, is not logged.
	Local bool
	// Creates forbids repeating a request that the server may have acted on.
	Creates bool
	// Retry says which refusals are worth another try. Nil means those whose cause passes.
	Retry func(*Refusal) bool
	// Stop, once closed, lets the running attempt finish but begins no other.
	Stop <-chan struct{}
	// Until bounds the retries of a request whose context has no deadline.
	Until time.Time
	// Each bounds one attempt's wait for a response. Zero leaves that to the context.
	Each time.Duration
}

// Reply is a whole response.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte

	request *http.Request
}

// Fetch sends request and reads a reply of at most 1 MiB. Any status is a reply; see [Reply.Err].
func (c *Client) Fetch(request *http.Request, policy Policy) (*Reply, error) {
	last, err := c.send(request, policy, true)
	return last.reply, err
}

// Stream sends request and returns the response, unread if it is a success. The caller closes its
// body. With a refusal it returns both the response and the [Refusal].
func (c *Client) Stream(request *http.Request, policy Policy) (*http.Response, error) {
	last, err := c.send(request, policy, false)
	if err != nil {
		return nil, err
	}
	return last.response, last.err
}

// ReadReply reads and closes a response.
func ReadReply(response *http.Response) (*Reply, error) {
	defer response.Body.Close()
	body, err := safefile.ReadAll(response.Body, safefile.RequestLimit, "the reply from "+response.Request.URL.Host)
	return &Reply{Status: response.StatusCode, Header: response.Header, Body: body, request: response.Request}, err
}

// send returns an error only if there is no reply at all.
func (c *Client) send(request *http.Request, policy Policy, whole bool) (attempt, error) {
	transport, err := c.transportFor(request, policy)
	if err != nil {
		return attempt{}, err
	}
	for number, started := 1, time.Now(); ; number++ {
		last := c.try(transport, request, policy, whole)
		if last.err == nil {
			return last, nil
		}
		wait, again := policy.nextTry(request.Context(), number, last)
		switch {
		case !again && last.reply != nil:
			return last, nil
		case !again:
			return attempt{}, c.withSource(last.explain(request), request)
		case last.reply != nil && time.Since(started)+wait >= noticeableWait:
			c.notify(request.URL.Host + " is busy; waiting to try again")
		}
		select {
		case <-time.After(wait):
		case <-policy.Stop:
			return attempt{}, context.Canceled
		case <-request.Context().Done():
			return attempt{}, c.withSource(last.explain(request), request)
		}
	}
}

// For returns a copy whose errors name the setting that gave an address.
func (c *Client) For(sourceOf func(host string) string) *Client {
	changed := *c
	changed.SourceOf = sourceOf
	return &changed
}

func (c *Client) withSource(err error, request *http.Request) error {
	if c.SourceOf == nil || errors.Is(err, context.Canceled) {
		return err
	}
	if source := c.SourceOf(request.URL.Host); source != "" {
		return fault.WithFix(err, "this address comes from %s", source)
	}
	return err
}

func (c *Client) notify(text string) {
	if c.Waiting != nil {
		c.Waiting(text)
	}
}

func (c *Client) transportFor(request *http.Request, policy Policy) (http.RoundTripper, error) {
	address, _ := netip.ParseAddr(request.URL.Hostname())
	if !policy.Local || !address.IsLinkLocalUnicast() {
		if _, err := hosts.New(request.URL.Scheme, request.URL.Host); err != nil {
			return nil, c.withSource(fault.Settings.Errorf("refusing to contact %s: %w", request.URL.Host, err), request)
		}
	}
	if c.Transport != nil {
		return c.Transport, nil
	}
	shared, err := sharedNetwork()
	if policy.Local {
		return shared.direct, err
	}
	return shared, err
}

// NewRequest is http.NewRequestWithContext with an error that does not quote the URL.
func NewRequest(ctx context.Context, method, address string, body io.Reader) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, method, address, body)
	if err != nil {
		return nil, fault.Settings.Wrap(errors.New("the method or the URL of the request is malformed"))
	}
	return request, nil
}
