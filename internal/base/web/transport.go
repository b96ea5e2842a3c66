package web

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
)

const (
	connectTimeout, hastyConnection = 15 * time.Second, 3 * time.Second
	// passwordPause keeps a wrong proxy password from being sent again, which can lock the account.
	passwordPause = 5 * time.Minute
)

// network is shared by the whole process, and so are its connections.
type network struct {
	direct, proxied http.RoundTripper
	wrongPassword   atomic.Pointer[Refusal]
}

var sharedNetwork = sync.OnceValues(func() (*network, error) {
	given, err := givenRoots()
	var few *x509.CertPool
	var remember func(tls.ConnectionState) error
	if notes := hintNotes.Load(); notes != nil {
		hints := loadRootHints(*notes)
		few = hints.pool(given)
		remember = hints.remember
	}
	all := sync.OnceValue(func() *x509.CertPool { return allRoots(given) })
	n := &network{}
	build := func(isProxied bool) *verifier {
		v := &verifier{all: sync.OnceValue(func() *http.Transport {
			return n.newTransport(isProxied, &tls.Config{RootCAs: all(), VerifyConnection: remember, MinVersion: tls.VersionTLS12})
		})}
		if few != nil {
			v.few = n.newTransport(isProxied, &tls.Config{RootCAs: few, MinVersion: tls.VersionTLS12})
		}
		return v
	}
	n.direct = build(false)
	n.proxied = build(true)
	return n, err
})

func (n *network) newTransport(isProxied bool, config *tls.Config) *http.Transport {
	transport := &http.Transport{
		DialContext: dial, TLSHandshakeTimeout: connectTimeout, MaxResponseHeaderBytes: safefile.RequestLimit, TLSClientConfig: config,
		// A NAT may drop an idle connection unseen, and a refresh must not be sent into one.
		IdleConnTimeout: 30 * time.Second,
	}
	if isProxied {
		transport.OnProxyConnectResponse = n.readTunnelReply
		transport.Proxy = func(request *http.Request) (*url.URL, error) {
			chosen, err := ProxyFor(request.URL)
			return chosen.URL, err
		}
	}
	return transport
}

// rewound returns a request for a second try.
func rewound(request *http.Request) *http.Request {
	again := request.Clone(request.Context())
	if request.GetBody != nil {
		again.Body, _ = request.GetBody() // Our bodies are in memory.
	}
	return again
}

// RoundTrip goes directly if a proxy that was only found lets nothing through, as away from the office.
func (n *network) RoundTrip(request *http.Request) (*http.Response, error) {
	chosen, _ := ProxyFor(request.URL)
	if !chosen.isFound {
		return n.viaProxy(chosen, request)
	}
	response, err := n.viaProxy(chosen, request.WithContext(FailFast(request.Context())))
	if op, _ := errors.AsType[*net.OpError](err); RefusalIn(err) == nil && (op == nil || op.Op != "proxyconnect") {
		return response, err
	}
	again := rewound(request)
	connected := new(atomic.Bool)
	response, directErr := n.direct.RoundTrip(again.WithContext(httptrace.WithClientTrace(again.Context(),
		&httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})))
	if !connected.Load() {
		return nil, err
	}
	forget(request.URL)
	return response, directErr
}

func (n *network) viaProxy(chosen Proxy, request *http.Request) (*http.Response, error) {
	if refusal := n.wrongPassword.Load(); refusal != nil && chosen.URL != nil {
		return nil, refusal
	}
	return n.proxied.RoundTrip(request)
}

func dial(ctx context.Context, kind, address string) (net.Conn, error) {
	dialer := net.Dialer{Timeout: connectTimeout}
	if failsFast(ctx) {
		dialer.Timeout = hastyConnection
	}
	return dialer.DialContext(ctx, kind, address)
}

// readTunnelReply reads a proxy's answer to CONNECT, of which net/http would keep only the words.
func (n *network) readTunnelReply(_ context.Context, address *url.URL, request *http.Request, response *http.Response) error {
	if response.StatusCode == http.StatusOK {
		return nil
	}
	chosen, _ := ProxyFor(&url.URL{Scheme: "https", Host: request.Host})
	refusal := &Refusal{
		Host: "the proxy " + address.Host, Status: response.StatusCode, Cause: classify(response.StatusCode, complaint{}),
		Message: "no connection to " + request.Host, next: "check the host; if it needs no proxy, put it in NO_PROXY",
	}
	switch offered := strings.ToLower(strings.Join(response.Header.Values("Proxy-Authenticate"), " ")); {
	case refusal.Cause.Passes():
	case refusal.Cause != ProxyPassword:
		refusal.Cause = ProxyRefused
		refusal.next = "ask the proxy's admin to allow this host; if it needs no proxy, put it in NO_PROXY"
	case offered != "" && !strings.Contains(offered, "basic"):
		refusal.next = "it accepts only NTLM or Kerberos, which these programs lack; point HTTPS_PROXY to a local relay such as Px or Cntlm"
	case address.User == nil:
		refusal.next = "it wants a password; set " + chosen.variable() + " to http://USER:PASSWORD@" + address.Host
	default:
		refusal.next = "it refuses the user name or the password in " + chosen.Source + "; fix that first, as more tries can lock the account"
	}
	if refusal.Cause == ProxyPassword {
		n.wrongPassword.Store(refusal)
		time.AfterFunc(passwordPause, func() { n.wrongPassword.Store(nil) })
	}
	return refusal
}
