// Package sandbox stands in for Databricks, Azure and the servers that trust their tokens. All of it
// listens on loopback, and is reached under the real names through its own proxy. It shares no code
// with the product, so that one misreading of a protocol cannot pass on both sides.
package sandbox

import (
	"crypto/tls"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// Sandbox is one running copy, with state of its own.
type Sandbox struct {
	// ProxyURL is for HTTPS_PROXY, and CAFile for SSL_CERT_FILE.
	ProxyURL, CAFile string
	// LocalURL is plain http, as the managed-identity endpoints are.
	LocalURL string

	// Main and Other are workspaces of one account. Legacy has no discovery documents.
	Main, Other, Legacy *Workspace
	// Azure has a workspace in each cloud, the public one first.
	Azure []*Workspace
	// Google and Custom are on Google Cloud. Only discovery tells that of Custom, which has a domain of its own.
	Google, Custom *Workspace

	dir     string
	keys    *keys
	tlsAddr string
	hosts   map[string]http.Handler
	servers []*http.Server
	cluster cluster
	traffic traffic

	// mu guards all that follows, and the workspaces' state.
	mu         sync.Mutex
	lifetime   time.Duration
	identities []*identity
	lastID     int64
	oauth      oauthState
	postgres   Postgres
	policies   []federationPolicy
	refused    map[string]bool
	network    network
}

// Start keeps its files in dir.
func Start(dir string) (*Sandbox, error) {
	keys, err := processKeys()
	if err != nil {
		return nil, err
	}
	s := &Sandbox{
		CAFile: filepath.Join(dir, "ca.pem"), dir: dir, keys: keys, hosts: map[string]http.Handler{},
		lifetime: time.Hour, lastID: 1000, refused: map[string]bool{}, oauth: newOAuthState(),
	}
	if err := os.WriteFile(s.CAFile, keys.caPEM, 0o600); err != nil {
		return nil, err
	}
	s.addDatabricks()
	s.addAzure()
	s.addGoogle()
	s.addRunners()
	s.addGitServers()
	s.addRegistries()
	s.addClusters()

	s.tlsAddr, err = s.listen(s.observe(http.HandlerFunc(s.route)), offerHTTP2(&tls.Config{GetCertificate: keys.certificate, MinVersion: tls.VersionTLS12}))
	proxy, proxyErr := s.listen(http.HandlerFunc(s.proxy), nil)
	local, localErr := s.listen(s.observe(s.machineServices()), nil)
	if err := errors.Join(err, proxyErr, localErr); err != nil {
		s.Close()
		return nil, err
	}
	s.ProxyURL, s.LocalURL = "http://"+proxy, "http://"+local
	return s, nil
}

func (s *Sandbox) listen(handler http.Handler, secure *tls.Config) (address string, err error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	if secure != nil {
		listener = tls.NewListener(listener, secure)
	}
	server := &http.Server{Handler: handler, ReadHeaderTimeout: time.Minute, ErrorLog: log.New(io.Discard, "", 0)}
	s.servers = append(s.servers, server)
	go func() { _ = server.Serve(listener) }() // It ends with Close.
	return listener.Addr().String(), nil
}

func (s *Sandbox) route(w http.ResponseWriter, r *http.Request) {
	if handler, known := s.hosts[hostOf(r)]; known {
		handler.ServeHTTP(w, r)
		return
	}
	http.Error(w, "no such host", http.StatusMisdirectedRequest)
}

func hostOf(r *http.Request) string { return strings.ToLower(strings.TrimSuffix(r.Host, ":443")) }

// Alias gives a workspace a further name, as a custom domain does. Call it before any request.
func (s *Sandbox) Alias(host string, workspace *Workspace) { s.hosts[host] = s.hosts[workspace.Host] }

// Address is where every host listens, for a client that is told so instead of a proxy.
func (s *Sandbox) Address() string { return s.tlsAddr }

// Close stops every server.
func (s *Sandbox) Close() {
	s.cluster.stop()
	for _, server := range s.servers {
		_ = server.Close()
	}
}

// SetLifetime sets how long the access tokens issued from now on last.
func (s *Sandbox) SetLifetime(lifetime time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lifetime = lifetime
}

// Refuse makes every server turn down one access token before its time.
func (s *Sandbox) Refuse(accessToken string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refused[accessToken] = true
}

// locked runs a handler that reads or changes the state.
func (s *Sandbox) locked(handler http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		handler.ServeHTTP(w, r)
	})
}

func (s *Sandbox) nextID() int64 {
	s.lastID++
	return s.lastID
}
