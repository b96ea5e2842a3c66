// Package callback receives the browser at the end of an OAuth login.
package callback

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// The ports that Databricks accepts in the redirect of its built-in OAuth app.
const firstPort, lastPort = 8020, 8040

// Listener waits for the one answer that carries a login's state.
type Listener struct {
	port    int
	server  *http.Server
	current atomic.Pointer[round]
	tab     *Tab
}

// round is one login.
type round struct {
	state   string
	answers chan url.Values
	// hasBrowser says that the answer came as a request, and was not pasted.
	hasBrowser atomic.Bool
	// result is set before finished is closed.
	result   page
	finished chan struct{}
}

func (l *Listener) begin(state string) *Listener {
	l.current.Store(&round{state: state, answers: make(chan url.Values, 1), finished: make(chan struct{})})
	return l
}

func (r *round) finish(result page) {
	r.result = result
	close(r.finished)
}

func (l *Listener) accept(now *round, query url.Values, fromBrowser bool) error {
	if subtle.ConstantTimeCompare([]byte(query.Get("state")), []byte(now.state)) != 1 {
		return fault.WithHint(errors.New("that address does not belong to this login"),
			"use the link that the terminal shows")
	}
	if query.Get("code") == "" && query.Get("error") == "" {
		return fault.WithHint(errors.New("that address has no code"),
			"finish the login, then take the address that begins with %s", l.RedirectURL())
	}
	now.hasBrowser.CompareAndSwap(false, fromBrowser)
	select {
	case now.answers <- query:
	default: // A reload, or the browser and a paste at once: the first one counts.
	}
	return nil
}

// ServeHTTP holds the browser until Finish, so that its page tells how the login really ended.
func (l *Listener) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodGet || r.URL.Path != "/" {
		http.NotFound(w, r)
		return
	}
	now := l.current.Load()
	if err := l.accept(now, r.URL.Query(), true); err != nil {
		failurePage(err).write(w)
		return
	}
	select {
	case <-now.finished:
		now.result.write(w)
	case <-r.Context().Done():
	}
}

// Finish shows the browser the outcome of the login to host, and frees the port. With a [Tab], a first
// login that has worked leaves both to that.
func (l *Listener) Finish(host string, outcome error) {
	now, result := l.current.Load(), successPage(host)
	switch isSecond := l.tab != nil && l.tab.listener == l; {
	case isSecond:
		if outcome != nil {
			result.next = "The Databricks CLI did not get its own login. Go back to the terminal for the next step."
		}
		now.finish(result)
		l.tab.Close()
		return
	case outcome != nil:
		result = failurePage(outcome)
	case l.tab != nil && now.hasBrowser.Load():
		*l.tab = Tab{listener: l, waiting: now, host: host}
		return
	}
	now.finish(result)
	l.close()
}

func (l *Listener) close() {
	// Browsers open spare connections and send nothing on them, which Shutdown would wait for.
	ctx, cancel := context.WithTimeout(context.Background(), 500*time.Millisecond)
	defer cancel()
	_ = l.server.Shutdown(ctx)
	_ = l.server.Close()
}

// Listen takes the given port of localhost or, if that is "", the first free one of the usual range.
func Listen(ctx context.Context, port, state string) (*Listener, error) {
	tab, _ := ctx.Value(tabKey{}).(*Tab)
	if tab != nil && tab.listener != nil {
		return tab.listener.begin(state), nil
	}
	first, last := firstPort, lastPort
	if chosen, err := strconv.Atoi(port); err == nil {
		first, last = chosen, chosen
	}
	for port := first; port <= last; port++ {
		sockets := listenOnBothStacks(ctx, port)
		if sockets == nil {
			continue
		}
		l := (&Listener{port: port, tab: tab}).begin(state)
		l.server = &http.Server{Handler: l, ReadHeaderTimeout: 10 * time.Second, ErrorLog: log.New(io.Discard, "", 0)}
		for _, socket := range sockets {
			go func() { _ = l.server.Serve(socket) }()
		}
		return l, nil
	}
	return nil, fault.WithHint(fmt.Errorf("no port of localhost from %d to %d is free for the browser to return to",
		first, last),
		"end the other login or program that holds them")
}

// listenOnBothStacks gives up a port whose IPv6 side is another program's, as a browser may resolve
// localhost to ::1 and hand the code to it.
func listenOnBothStacks(ctx context.Context, port int) []net.Listener {
	var config net.ListenConfig
	v4, err := config.Listen(ctx, "tcp4", "127.0.0.1:"+strconv.Itoa(port))
	if err != nil {
		return nil
	}
	if v6, err := config.Listen(ctx, "tcp6", "[::1]:"+strconv.Itoa(port)); err == nil {
		return []net.Listener{v4, v6}
	}
	probe, err := config.Listen(ctx, "tcp6", "[::1]:0")
	if err != nil {
		return []net.Listener{v4} // This machine has no IPv6.
	}
	_, _ = probe.Close(), v4.Close()
	return nil
}

// RedirectURL returns the redirect_uri, in the only form that Databricks accepts.
func (l *Listener) RedirectURL() string { return "http://localhost:" + strconv.Itoa(l.port) }

// Submit takes the address that a browser on another machine ended on.
func (l *Listener) Submit(address string) error {
	parsed, err := url.Parse(textfile.Unquote(address))
	if err != nil || parsed.RawQuery == "" {
		return errors.New("that is not the whole address; it begins with " + l.RedirectURL())
	}
	return l.accept(l.current.Load(), parsed.Query(), false)
}

// Answer is what the browser brings back. Issuer may be "".
type Answer struct{ Code, Issuer string }

// Wait returns the answer, or the server's refusal.
func (l *Listener) Wait(ctx context.Context) (Answer, error) {
	select {
	case <-ctx.Done():
		return Answer{}, ctx.Err()
	case query := <-l.current.Load().answers:
		if code := query.Get("error"); code != "" {
			return Answer{}, explainRefusal(code, query.Get("error_description"))
		}
		return Answer{Code: query.Get("code"), Issuer: query.Get("iss")}, nil
	}
}

func explainRefusal(code, description string) error {
	cause := fmt.Errorf("the login was refused (%s): %s",
		printable.Excerpt(code), printable.Excerpt(cmp.Or(description, "no reason was given")))
	switch code {
	case "access_denied":
		return fault.WithFix(cause,
			"run the command again, sign in with an account of this workspace, and allow the login\n"+
				"if that is refused too, ask an admin to add you to the workspace")
	case "invalid_scope", "invalid_target":
		return fault.WithFix(cause, "check --scopes, and the profile's scopes and resources, and run the command again")
	}
	return fault.WithFix(cause, "run the command again; if that is refused too, show this message to a workspace admin")
}
