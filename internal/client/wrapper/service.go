package wrapper

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

const (
	// assumedLifetime is reported for a token with no known end, as the protocol needs one.
	assumedLifetime = time.Hour
	headerTimeout   = 10 * time.Second
	// renewalWait is well within the ten seconds after which an SDK hangs up.
	renewalWait = 3 * time.Second
)

// renewal belongs to no request, so an SDK that hangs up does not cancel it.
type renewal struct {
	done  chan struct{}
	token flows.Token
	err   error
}

// service hands out tokens on loopback, each identity's at an address of its own.
type service struct {
	server *http.Server
	origin string
	warn   func(string)

	mu sync.Mutex
	// offers are found by the digest of their path, so that the time of a lookup tells nothing of it.
	offers map[[sha256.Size]byte]*offer
}

// offer is one identity at one address.
type offer struct {
	// host is "" if the profile has none.
	host   string
	source func() (Tokens, error)

	mu sync.Mutex
	// latest is the renewal that is under way, or the last one.
	latest *renewal
	// identity is that of the first token.
	identity string
}

// serve starts the service. It tells warn of each request that it does not serve, as an SDK may hide
// the reason.
func serve(ctx context.Context, warn func(string)) (*service, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp4", "127.0.0.1:0")
	if err != nil {
		return nil, fault.WithFix(fmt.Errorf("cannot listen on loopback: %w", err), "pass --static to do without")
	}
	s := &service{origin: "http://" + listener.Addr().String(), warn: warn, offers: map[[sha256.Size]byte]*offer{}}
	s.server = &http.Server{Handler: http.HandlerFunc(s.answer), ReadHeaderTimeout: headerTimeout, ErrorLog: log.New(io.Discard, "", 0)}
	go func() { _ = s.server.Serve(listener) }() // It ends with close.
	return s, nil
}

func (s *service) add(added *offer) (address string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	path := "/" + rand.Text() + rand.Text()
	s.offers[sha256.Sum256([]byte(path))] = added
	return s.origin + path
}

func (s *service) close(ctx context.Context) {
	if s.server.Shutdown(ctx) != nil {
		_ = s.server.Close()
	}
	for _, one := range s.offers {
		one.settle(ctx)
	}
}

func (o *offer) settle(ctx context.Context) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.latest != nil {
		select {
		case <-o.latest.done:
		case <-ctx.Done():
		}
	}
}

func (s *service) offerAt(path string) *offer {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.offers[sha256.Sum256([]byte(path))]
}

func (s *service) answer(w http.ResponseWriter, r *http.Request) {
	switch found := s.offerAt(r.URL.Path); {
	case found == nil:
		s.turnAway(w, http.StatusNotFound, "its address is not that in DATABRICKS_METADATA_SERVICE_URL")
	case r.Method != http.MethodGet:
		s.turnAway(w, http.StatusMethodNotAllowed, "only GET is served")
	case r.Header.Get("X-Databricks-Metadata-Version") != "1":
		s.turnAway(w, http.StatusBadRequest, "only X-Databricks-Metadata-Version 1 is served")
	default:
		s.serveToken(w, r, found)
	}
}

func (s *service) turnAway(w http.ResponseWriter, status int, why string) {
	s.warn("refused the command's request for a token: " + why)
	refuse(w, status, why)
}

func (s *service) serveToken(w http.ResponseWriter, r *http.Request, found *offer) {
	ctx := r.Context()
	asked, _, _ := hosts.Parse(r.Header.Get("X-Databricks-Host"))
	source, err := found.source()
	isFor := asked.String() == found.host
	if err == nil && !isFor {
		isFor, err = source.IsFor(context.WithoutCancel(ctx), asked)
	}
	if err == nil && !isFor {
		s.turnAway(w, http.StatusForbidden, "it is for "+cmp.Or(asked.String(), "no host")+", and dbx-credential exec serves tokens for "+found.host+" alone")
		return
	}
	var token flows.Token
	if err == nil {
		token, err = found.token(ctx, source)
	}
	if err == nil {
		err = found.checkSameIdentity(token)
	}
	switch {
	case ctx.Err() != nil:
		s.warn("the command gave up waiting for a token; the renewal continues")
	case errors.Is(err, flows.ErrUnreachable):
		s.turnAway(w, http.StatusServiceUnavailable, err.Error())
	case err != nil:
		s.turnAway(w, http.StatusUnauthorized, err.Error())
	default:
		reply(w, http.StatusOK, struct {
			AccessToken string `json:"access_token"`
			TokenType   string `json:"token_type"`
			ExpiresOn   int64  `json:"expires_on"`
		}{token.AccessToken, "Bearer", cmp.Or(token.Expiry, time.Now().Add(assumedLifetime)).Unix()})
	}
}

// checkSameIdentity keeps a new login from changing who a running command is.
func (o *offer) checkSameIdentity(token flows.Token) error {
	claims, _ := web.ParseClaims(token.AccessToken)
	identity := strings.TrimSpace(token.Method + " " + claims.Who())
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.identity = cmp.Or(o.identity, identity); o.identity != identity {
		return fault.WithHint(fault.Settings.Errorf("the login has changed from %s to %s", o.identity, identity),
			"start the command again")
	}
	return nil
}

func (o *offer) renew(ctx context.Context, source Tokens) *renewal {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.latest != nil {
		select {
		case <-o.latest.done:
		default:
			return o.latest
		}
	}
	next := &renewal{done: make(chan struct{})}
	o.latest = next
	go func() {
		defer close(next.done)
		next.token, next.err = source.Token(context.WithoutCancel(ctx), flows.Request{})
	}()
	return next
}

// token serves one that is still valid while a renewal is slow.
func (o *offer) token(ctx context.Context, source Tokens) (flows.Token, error) {
	pending := o.renew(ctx, source)
	for slow := time.After(renewalWait); ; {
		select {
		case <-pending.done:
			return pending.token, pending.err
		case <-ctx.Done():
			return flows.Token{}, ctx.Err()
		case <-slow:
			if report, _ := source.Report(ctx, flows.Request{}); report.Token != nil {
				return *report.Token, nil
			}
		}
	}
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
