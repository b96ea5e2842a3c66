package sandbox

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
)

// Request is one request that reached a server.
type Request struct {
	Method, Host, Path string
	Header             http.Header
	// Form holds the query, and the body if that is a form.
	Form url.Values
}

// Interceptor stands before every server. It may answer in next's place, or around it.
type Interceptor func(w http.ResponseWriter, r *http.Request, next http.Handler)

type traffic struct {
	sync.Mutex
	requests    []Request
	strays      []string
	interceptor Interceptor
	tunnels     int
	// proxyLogin is user:password, if the proxy wants one.
	proxyLogin string
}

// RequireProxyLogin makes the proxy answer 407 to all but this user:password.
func (s *Sandbox) RequireProxyLogin(login string) {
	s.traffic.Lock()
	defer s.traffic.Unlock()
	s.traffic.proxyLogin = login
}

// Tunnels counts how often the proxy was asked to connect since the last call.
func (s *Sandbox) Tunnels() (count int) {
	s.traffic.Lock()
	defer s.traffic.Unlock()
	count, s.traffic.tunnels = s.traffic.tunnels, 0
	return count
}

// Requests returns those so far whose host and path, joined, contain part.
func (s *Sandbox) Requests(part string) []Request {
	s.traffic.Lock()
	defer s.traffic.Unlock()
	return slices.DeleteFunc(slices.Clone(s.traffic.requests), func(r Request) bool { return !strings.Contains(r.Host+r.Path, part) })
}

// ForgetRequests empties the log.
func (s *Sandbox) ForgetRequests() {
	s.traffic.Lock()
	defer s.traffic.Unlock()
	s.traffic.requests = nil
}

// Strays lists the hosts outside the sandbox that the proxy was asked for, and refused.
func (s *Sandbox) Strays() []string {
	s.traffic.Lock()
	defer s.traffic.Unlock()
	return slices.Clone(s.traffic.strays)
}

// Intercept replaces the interceptor. Nil removes it.
func (s *Sandbox) Intercept(interceptor Interceptor) {
	s.traffic.Lock()
	defer s.traffic.Unlock()
	s.traffic.interceptor = interceptor
}

func (s *Sandbox) observe(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return
		}
		// git http-backend, as a CGI program, takes no chunked body.
		r.Body, r.ContentLength, r.TransferEncoding = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
		_ = r.ParseForm() // A handler finds out what is missing.
		r.Body = io.NopCloser(bytes.NewReader(body))

		s.traffic.Lock()
		s.traffic.requests = append(s.traffic.requests, Request{r.Method, hostOf(r), r.URL.Path, r.Header.Clone(), r.Form})
		intercept := s.traffic.interceptor
		s.traffic.Unlock()
		if intercept == nil {
			next.ServeHTTP(w, r)
			return
		}
		intercept(w, r, next)
	})
}

// proxy connects to the sandbox's own listener, or nowhere.
func (s *Sandbox) proxy(w http.ResponseWriter, r *http.Request) {
	s.traffic.Lock()
	s.traffic.tunnels++
	login := s.traffic.proxyLogin
	s.traffic.Unlock()
	if login != "" && r.Header.Get("Proxy-Authorization") != "Basic "+base64.StdEncoding.EncodeToString([]byte(login)) {
		w.Header().Set("Proxy-Authenticate", `Basic realm="sandbox"`)
		w.WriteHeader(http.StatusProxyAuthRequired)
		return
	}
	if _, known := s.hosts[hostOf(r)]; !known || r.Method != http.MethodConnect {
		s.traffic.Lock()
		s.traffic.strays = append(s.traffic.strays, r.Host)
		s.traffic.Unlock()
		http.Error(w, "not in the sandbox", http.StatusBadGateway)
		return
	}
	server, err := net.Dial("tcp", s.tlsAddr)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	defer server.Close()
	client, buffered, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	defer client.Close()
	_, _ = io.WriteString(client, "HTTP/1.1 200 Connection established\r\n\r\n")
	go func() {
		_, _ = io.Copy(server, buffered)
		_ = server.Close()
	}()
	_, _ = io.Copy(client, server)
}

// Transport reaches the sandbox from this process. Like a browser, it passes the proxy by for loopback.
func (s *Sandbox) Transport() *http.Transport {
	roots := x509.NewCertPool()
	roots.AddCert(s.keys.ca)
	return &http.Transport{
		TLSClientConfig: &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}, DisableKeepAlives: true,
		Proxy: func(r *http.Request) (*url.URL, error) {
			if name := r.URL.Hostname(); name == "localhost" || net.ParseIP(name).IsLoopback() {
				return nil, nil
			}
			return url.Parse(s.ProxyURL)
		},
	}
}
