// Package sdk lets a child process act as an identity: it serves the SDKs' metadata-service
// protocol, builds the child's environment, and runs the child.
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

// Service hands out one identity's tokens on loopback.
type Service struct {
	// URL is a secret: whoever knows it on this machine gets the tokens.
	URL string

	server *http.Server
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

// Serve starts the service for the identity at host. It tells warn of each request that it does not
// serve, as an SDK may hide the reason.
func Serve(ctx context.Context, source *flows.Source, host string, warn func(string)) (*Service, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp4", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("cannot listen on loopback: %w\npass --static to do without", err)
	}
	s := &Service{path: "/" + rand.Text() + rand.Text(), host: host, source: source, warn: warn}
	s.URL = "http://" + listener.Addr().String() + s.path
	s.server = &http.Server{Handler: http.HandlerFunc(s.answer), ReadHeaderTimeout: headerTimeout, ErrorLog: log.New(io.Discard, "", 0)}
	go func() { _ = s.server.Serve(listener) }() // It ends with Close.
	return s, nil
}

// Close waits for a renewal that is under way, which may have a new refresh token to save.
func (s *Service) Close(ctx context.Context) {
	if s.server.Shutdown(ctx) != nil {
		_ = s.server.Close()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.latest != nil {
		select {
		case <-s.latest.done:
		case <-ctx.Done():
		}
	}
}

func (s *Service) answer(w http.ResponseWriter, r *http.Request) {
	turnAway := func(status int, why string) {
		s.warn("refused the command's request for a token: " + why)
		refuse(w, status, why)
	}
	asked, _, _ := hosts.Parse(r.Header.Get("X-Databricks-Host"))
	switch {
	case subtle.ConstantTimeCompare([]byte(r.URL.Path), []byte(s.path)) != 1:
		turnAway(http.StatusNotFound, "its address is not that in DATABRICKS_METADATA_SERVICE_URL")
	case r.Method != http.MethodGet:
		turnAway(http.StatusMethodNotAllowed, "only GET is served")
	case r.Header.Get("X-Databricks-Metadata-Version") != "1":
		turnAway(http.StatusBadRequest, "only X-Databricks-Metadata-Version 1 is served")
	case asked.String() != s.host:
		turnAway(http.StatusForbidden, "it is for "+cmp.Or(asked.String(), "no host")+", and dbx-credential exec serves tokens for "+s.host+" alone")
	default:
		s.serveToken(r.Context(), w)
	}
}

func (s *Service) renew(ctx context.Context) *renewal {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.latest != nil {
		select {
		case <-s.latest.done:
		default:
			return s.latest
		}
	}
	next := &renewal{done: make(chan struct{})}
	s.latest = next
	go func() {
		defer close(next.done)
		if next.token, next.err = s.source.Token(context.WithoutCancel(ctx), flows.Request{}); next.err != nil {
			s.warn(next.err.Error())
		}
	}()
	return next
}

// token serves one that is still valid while a renewal is slow.
func (s *Service) token(ctx context.Context) (flows.Token, error) {
	pending := s.renew(ctx)
	for slow := time.After(renewalWait); ; {
		select {
		case <-pending.done:
			return pending.token, pending.err
		case <-ctx.Done():
			return flows.Token{}, ctx.Err()
		case <-slow:
			if report, _ := s.source.Report(ctx, flows.Request{}); report.Token != nil {
				return *report.Token, nil
			}
		}
	}
}

func (s *Service) serveToken(ctx context.Context, w http.ResponseWriter) {
	token, err := s.token(ctx)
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
