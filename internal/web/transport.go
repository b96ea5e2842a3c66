package web

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"os"

	"github.com/dbx-credential/dbx-credential/internal/fault"
	"github.com/dbx-credential/dbx-credential/internal/safefile"
)

func newTransports() (proxied, local http.RoundTripper, err error) {
	roots, err := trustedRoots()
	build := func() *http.Transport {
		return &http.Transport{
			DialContext:            (&net.Dialer{}).DialContext,
			TLSClientConfig:        &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12},
			MaxResponseHeaderBytes: safefile.RequestLimit,
		}
	}
	viaProxy := build()
	viaProxy.Proxy = http.ProxyFromEnvironment
	return viaProxy, build(), err
}

// trustedRoots adds SSL_CERT_FILE to the system's roots. Go alone ignores it on macOS and Windows,
// and says nothing when it is unreadable.
func trustedRoots() (*x509.CertPool, error) {
	path := os.Getenv("SSL_CERT_FILE")
	if path == "" {
		return nil, nil
	}
	pem, err := safefile.Read(path, safefile.ConfigLimit)
	if err != nil {
		return nil, fault.Settings.Errorf("SSL_CERT_FILE: %w", err)
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	if !roots.AppendCertsFromPEM(pem) {
		return nil, fault.Settings.Errorf("SSL_CERT_FILE: %s holds no PEM certificate", path)
	}
	return roots, nil
}
