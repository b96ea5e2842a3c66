// Package web makes every HTTP request: bounded, retried where that is safe, never following a
// redirect, and with errors that name their cause and hold no secret.
package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/fault"
	"github.com/dbx-credential/dbx-credential/internal/hosts"
	"github.com/dbx-credential/dbx-credential/internal/safefile"
	"github.com/dbx-credential/dbx-credential/internal/version"
)

// Client sends requests. The zero value is ready, and costs nothing until it is used.
type Client struct {
	// Transport replaces the network. Nil means one that honours the proxy and CA variables.
	Transport http.RoundTripper
	// Debug, if set, is told of each attempt.
	Debug func(string)

	once           sync.Once
	proxied, local http.RoundTripper
	setupErr       error
}

// Policy says how one request is sent.
type Policy struct {
	// Local is for a service of this machine: no proxy, http on a link-local address is allowed,
	// and the path, which may be the only secret, is not logged.
	Local bool
	// Creates forbids repeating a request that the server may have acted on.
	Creates bool
	// Retry says which statuses are worth another try. Nil means 429 and 5xx.
	Retry func(status int) bool
	// Stop, once closed, lets the running attempt finish but begins no other.
	Stop <-chan struct{}
	// Until bounds the retries of a request whose context has no deadline.
	Until time.Time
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
	var reply *Reply
	_, err := c.send(request, policy, func(response *http.Response) (err error) { //nolint:bodyclose // ReadReply closes it.
		reply, err = ReadReply(response)
		return err
	})
	return reply, err
}

// Stream sends request and returns the response unread. The caller closes its body.
func (c *Client) Stream(request *http.Request, policy Policy) (*http.Response, error) {
	return c.send(request, policy, func(*http.Response) error { return nil })
}

// ReadReply reads and closes a response.
func ReadReply(response *http.Response) (*Reply, error) {
	defer response.Body.Close()
	body, err := safefile.ReadAll(response.Body, safefile.RequestLimit, "the reply from "+response.Request.URL.Host)
	return &Reply{Status: response.StatusCode, Header: response.Header, Body: body, request: response.Request}, err
}

func (c *Client) send(request *http.Request, policy Policy, accept func(*http.Response) error) (*http.Response, error) {
	transport, err := c.transportFor(request, policy)
	if err != nil {
		return nil, err
	}
	for attempt := 1; ; attempt++ {
		response, err := c.attempt(transport, request, policy)
		wait, again := policy.nextTry(request.Context(), attempt, response, err)
		if err == nil && !again {
			if err = accept(response); err == nil {
				return response, nil
			}
			wait, again = policy.nextTry(request.Context(), attempt, nil, err)
		} else if err == nil {
			_ = response.Body.Close()
		}
		if !again {
			return nil, Explain(request, err)
		}
		select {
		case <-time.After(wait):
		case <-policy.Stop:
			return nil, context.Canceled
		case <-request.Context().Done():
			return nil, Explain(request, request.Context().Err())
		}
	}
}

func (c *Client) attempt(transport http.RoundTripper, original *http.Request, policy Policy) (*http.Response, error) {
	request := original.Clone(original.Context())
	request.Header.Set("User-Agent", "dbx-credential/"+version.Release())
	if original.GetBody != nil {
		var err error
		if request.Body, err = original.GetBody(); err != nil {
			return nil, err
		}
	}
	started := time.Now()
	response, err := transport.RoundTrip(request)
	outcome := "no answer"
	if err == nil {
		response.Request, outcome = original, fmt.Sprint(response.StatusCode)
	}
	if c.Debug != nil {
		path := request.URL.EscapedPath()
		if policy.Local {
			path = "/…"
		}
		c.Debug(fmt.Sprintf("%s %s://%s%s: %s in %s", request.Method, request.URL.Scheme, request.URL.Host, path,
			outcome, time.Since(started).Round(time.Millisecond)))
	}
	return response, err
}

func (c *Client) transportFor(request *http.Request, policy Policy) (http.RoundTripper, error) {
	address, _ := netip.ParseAddr(request.URL.Hostname())
	if !policy.Local || !address.IsLinkLocalUnicast() {
		if _, err := hosts.New(request.URL.Scheme, request.URL.Host); err != nil {
			return nil, fault.Settings.Errorf("refusing to contact %s: %w", request.URL.Host, err)
		}
	}
	if c.Transport != nil {
		return c.Transport, nil
	}
	c.once.Do(func() { c.proxied, c.local, c.setupErr = newTransports() })
	if policy.Local {
		return c.local, c.setupErr
	}
	return c.proxied, c.setupErr
}

// NewRequest is http.NewRequestWithContext with an error that does not quote the URL.
func NewRequest(ctx context.Context, method, address string, body io.Reader) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, method, address, body)
	if err != nil {
		return nil, fault.Settings.Wrap(errors.New("the method or the URL of the request is malformed"))
	}
	return request, nil
}
