package sdk

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

const (
	// assumedLifetime is reported for a token with no known end, as the protocol needs one.
	assumedLifetime = time.Hour
	headerTimeout   = 10 * time.Second
	// renewalWait is well within the ten seconds after which an SDK hangs up.
	renewalWait = 3 * time.Second
)

// service hands out tokens on loopback, each identity's at an address of its own.
type service struct {
	server *http.Server
	origin string
	warn   func(string)

	mu    sync.Mutex
	loans []*loan
}

type loan struct {
	path   string
	host   string
	source *flows.Source
	warn   func(string)

	mu sync.Mutex
	// latest is the renewal that is under way, or the last one.
	latest *renewal
}

// renewal belongs to no request, so an SDK that hangs up does not cancel it.
type renewal struct {
	done  chan struct{}
	token flows.Token
	err   error
}

// serve starts the service. It tells warn of each request that it does not serve, as an SDK may hide
// the reason.
func serve(ctx context.Context, warn func(string)) (*service, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp4", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("cannot listen on loopback: %w\npass --static to do without", err)
	}
	s := &service{origin: "http://" + listener.Addr().String(), warn: warn}
	s.server = &http.Server{Handler: http.HandlerFunc(s.answer), ReadHeaderTimeout: headerTimeout, ErrorLog: log.New(io.Discard, "", 0)}
	go func() { _ = s.server.Serve(listener) }() // It ends with close.
	return s, nil
}

func (s *service) lend(source *flows.Source, host string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	lent := &loan{path: "/" + rand.Text() + rand.Text(), host: host, source: source, warn: s.warn}
	s.loans = append(s.loans, lent)
	return s.origin + lent.path
}

func (s *service) close(ctx context.Context) {
	if s.server.Shutdown(ctx) != nil {
		_ = s.server.Close()
	}
	for _, lent := range s.loans {
		lent.settle(ctx)
	}
}

func (l *loan) settle(ctx context.Context) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.latest != nil {
		select {
		case <-l.latest.done:
		case <-ctx.Done():
		}
	}
}

func (s *service) loanAt(path string) *loan {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, lent := range s.loans {
		if subtle.ConstantTimeCompare([]byte(path), []byte(lent.path)) == 1 {
			return lent
		}
	}
	return nil
}

func (s *service) answer(w http.ResponseWriter, r *http.Request) {
	turnAway := func(status int, why string) {
		s.warn("refused the command's request for a token: " + why)
		refuse(w, status, why)
	}
	asked, _, _ := hosts.Parse(r.Header.Get("X-Databricks-Host"))
	switch lent := s.loanAt(r.URL.Path); {
	case lent == nil:
		turnAway(http.StatusNotFound, "its address is not that in DATABRICKS_METADATA_SERVICE_URL")
	case r.Method != http.MethodGet:
		turnAway(http.StatusMethodNotAllowed, "only GET is served")
	case r.Header.Get("X-Databricks-Metadata-Version") != "1":
		turnAway(http.StatusBadRequest, "only X-Databricks-Metadata-Version 1 is served")
	case asked.String() != lent.host:
		turnAway(http.StatusForbidden, "it is for "+cmp.Or(asked.String(), "no host")+", and dbx-credential exec serves tokens for "+lent.host+" alone")
	default:
		lent.serveToken(r.Context(), w)
	}
}

func (l *loan) renew(ctx context.Context) *renewal {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.latest != nil {
		select {
		case <-l.latest.done:
		default:
			return l.latest
		}
	}
	next := &renewal{done: make(chan struct{})}
	l.latest = next
	go func() {
		defer close(next.done)
		if next.token, next.err = l.source.Token(context.WithoutCancel(ctx), flows.Request{}); next.err != nil {
			l.warn(next.err.Error())
		}
	}()
	return next
}

// token serves one that is still valid while a renewal is slow.
func (l *loan) token(ctx context.Context) (flows.Token, error) {
	pending := l.renew(ctx)
	for slow := time.After(renewalWait); ; {
		select {
		case <-pending.done:
			return pending.token, pending.err
		case <-ctx.Done():
			return flows.Token{}, ctx.Err()
		case <-slow:
			if report, _ := l.source.Report(ctx, flows.Request{}); report.Token != nil {
				return *report.Token, nil
			}
		}
	}
}

func (l *loan) serveToken(ctx context.Context, w http.ResponseWriter) {
	token, err := l.token(ctx)
	if err != nil {
		status := http.StatusUnauthorized
		if errors.Is(err, flows.ErrUnreachable) {
			status = http.StatusServiceUnavailable
		}
		refuse(w, status, err.Error())
		return
	}
	if token.Expiry.IsZero() {
		token.Expiry = time.Now().Add(assumedLifetime)
	}
	reply(w, http.StatusOK, struct {
		AccessToken string `json:"access_token"`
		TokenType   string `json:"token_type"`
		ExpiresOn   int64  `json:"expires_on"`
	}{token.AccessToken, "Bearer", token.Expiry.Unix()})
}

func refuse(w http.ResponseWriter, status int, message string) {
	reply(w, status, struct {
		Message string `json:"message"`
	}{message})
}

func reply[Body any](w http.ResponseWriter, status int, body Body) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // The client has gone.
}
