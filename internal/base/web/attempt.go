package web

import (
	"bytes"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/version"
)

// slowAnswer is when a person is told that a server has the request and has not answered.
const slowAnswer = 15 * time.Second

// attempt is one try at a request. A refusal has a reply and an error.
type attempt struct {
	response *http.Response
	reply    *Reply
	err      error
	// sent says that the server may have the request, and badHandshake that TLS could not be set up.
	sent, badHandshake bool
	isLocal            bool
}

func (a attempt) header() http.Header {
	if a.reply == nil {
		return nil
	}
	return a.reply.Header
}

// try reads the body of a refusal, and that of a success if whole is set.
func (c *Client) try(transport http.RoundTripper, request *http.Request, policy Policy, whole bool) attempt {
	started := time.Now()
	a := c.roundTrip(transport, request, policy)
	if c.Debug != nil {
		path, outcome := request.URL.EscapedPath(), "no answer"
		if policy.Local {
			path = "/…"
		}
		if a.err == nil {
			outcome = strconv.Itoa(a.response.StatusCode)
		}
		c.Debug(fmt.Sprintf("%s %s://%s%s: %s in %s", request.Method, request.URL.Scheme, request.URL.Host, path, outcome, time.Since(started).Round(time.Millisecond)))
	}
	if a.err != nil || !whole && a.response.StatusCode < http.StatusMultipleChoices {
		return a
	}
	reply, err := ReadReply(a.response)
	if a.err = err; err == nil {
		a.reply = reply
		a.err = reply.Err()
		a.response.Body = io.NopCloser(bytes.NewReader(reply.Body))
	}
	return a
}

func (c *Client) roundTrip(transport http.RoundTripper, original *http.Request, policy Policy) (a attempt) {
	var connecting, connected, badHandshake atomic.Bool
	ctx, cancel := context.WithCancelCause(httptrace.WithClientTrace(original.Context(), &httptrace.ClientTrace{
		GetConn:          func(string) { connecting.Store(true) },
		GotConn:          func(httptrace.GotConnInfo) { connected.Store(true) },
		TLSHandshakeDone: func(_ tls.ConnectionState, err error) { badHandshake.Store(err != nil) },
	}))
	request := original.Clone(ctx)
	request.Header.Set("User-Agent", "dbx-credential/"+version.Release())
	if original.GetBody != nil {
		request.Body, _ = original.GetBody() // Our bodies are in memory.
	}
	defer time.AfterFunc(slowAnswer, func() { c.notify("still waiting for " + original.URL.Host) }).Stop()
	if policy.Each > 0 {
		defer time.AfterFunc(policy.Each, func() { cancel(context.DeadlineExceeded) }).Stop()
	}
	a.isLocal = policy.Local
	a.response, a.err = transport.RoundTrip(request) //nolint:bodyclose // The caller reads it.
	// A caller's own transport may report nothing, and then it may have sent anything.
	a.sent = connected.Load() || c.Transport != nil && !connecting.Load()
	a.badHandshake = badHandshake.Load()
	if a.err != nil {
		if cause := context.Cause(ctx); cause != nil {
			a.err = cause
		}
		cancel(nil)
		return a
	}
	a.response.Request = original
	a.response.Body = &watchedBody{ReadCloser: a.response.Body, request: request, timeout: policy.Each, cancel: cancel}
	return a
}

// watchedBody ends a body that stalls, but not one that is merely long or read slowly.
type watchedBody struct {
	io.ReadCloser
	request *http.Request
	timeout time.Duration
	cancel  context.CancelCauseFunc
}

func (b *watchedBody) Read(p []byte) (int, error) {
	if b.timeout > 0 {
		defer time.AfterFunc(b.timeout, func() { b.cancel(context.DeadlineExceeded) }).Stop()
	}
	n, err := b.ReadCloser.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // Readers return it bare.
		err = attempt{err: err, sent: true}.explain(b.request)
	}
	return n, err
}

func (b *watchedBody) Close() error {
	defer b.cancel(nil)
	return b.ReadCloser.Close()
}
