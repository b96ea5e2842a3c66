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
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// The ports that Databricks accepts in the redirect of its built-in OAuth app.
const firstPort, lastPort = 8020, 8040

// Listener waits for the one answer that carries this login's state.
type Listener struct {
	port    int
	state   string
	server  *http.Server
	answers chan url.Values
	// result is set before finished is closed.
	result   page
	finished chan struct{}
}

// Listen takes the given port of localhost or, if that is "", the first free one of the usual range.
func Listen(ctx context.Context, port, state string) (*Listener, error) {
	first, last := firstPort, lastPort
	if chosen, err := strconv.Atoi(port); err == nil {
		first, last = chosen, chosen
	}
	for port := first; port <= last; port++ {
		sockets := listenOnBothStacks(ctx, port)
		if sockets == nil {
			continue
		}
		l := &Listener{port: port, state: state, answers: make(chan url.Values, 1), finished: make(chan struct{})}
		l.server = &http.Server{Handler: l, ReadHeaderTimeout: 10 * time.Second, ErrorLog: log.New(io.Discard, "", 0)}
		for _, socket := range sockets {
			go func() { _ = l.server.Serve(socket) }()
		}
		return l, nil
	}
	return nil, fmt.Errorf("no port of localhost from %d to %d is free for the browser to return to; end the other login or program that holds them", first, last)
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
	return l.accept(parsed.Query())
}

func (l *Listener) accept(query url.Values) error {
	if subtle.ConstantTimeCompare([]byte(query.Get("state")), []byte(l.state)) != 1 {
		return errors.New("that address does not belong to this login; use the link that the terminal shows")
	}
	if query.Get("code") == "" && query.Get("error") == "" {
		return errors.New("that address has no code; finish the login, then take the address that begins with " + l.RedirectURL())
	}
	select {
	case l.answers <- query:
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
	if err := l.accept(r.URL.Query()); err != nil {
		failurePage(err).write(w)
		return
	}
	select {
	case <-l.finished:
		l.result.write(w)
	case <-r.Context().Done():
	}
}

// Answer is what the browser brings back. Issuer may be "".
type Answer struct{ Code, Issuer string }

// Wait returns the answer, or the server's refusal.
func (l *Listener) Wait(ctx context.Context) (Answer, error) {
	select {
	case <-ctx.Done():
		return Answer{}, ctx.Err()
	case query := <-l.answers:
		if code := query.Get("error"); code != "" {
			return Answer{}, fmt.Errorf("the login was refused (%s): %s", printable.Excerpt(code),
				printable.Excerpt(cmp.Or(query.Get("error_description"), "no reason was given")))
		}
		return Answer{Code: query.Get("code"), Issuer: query.Get("iss")}, nil
	}
}

// Finish shows the browser the outcome of the login to host, and frees the port.
func (l *Listener) Finish(host string, outcome error) {
	l.result = successPage(host)
	if outcome != nil {
		l.result = failurePage(outcome)
	}
	close(l.finished)
	// Browsers open spare connections and send nothing on them, which Shutdown would wait for.
	ctx, cancel := context.WithTimeout(context.Background(), 500*time.Millisecond)
	defer cancel()
	_ = l.server.Shutdown(ctx)
	_ = l.server.Close()
}
