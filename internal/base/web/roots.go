package web

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net/http"
	"sync/atomic"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

const caVariable = "SSL_CERT_FILE"

// givenRoots returns the certificates in SSL_CERT_FILE. Go alone ignores that variable on macOS and
// Windows, and says nothing when the file is unreadable.
func givenRoots() (roots []*x509.Certificate, err error) {
	path := textfile.Getenv(caVariable)
	if path == "" {
		return nil, nil
	}
	data, err := safefile.Read(path, safefile.ConfigLimit)
	text, _, _ := textfile.Decode(data)
	// Windows exports a certificate as DER.
	for _, der := range append(certificatesIn([]byte(text)), data) {
		if root, err := x509.ParseCertificate(der); err == nil {
			roots = append(roots, root)
		}
	}
	if err == nil && len(roots) == 0 {
		err = errors.New(path + " holds no certificate")
	}
	if err != nil {
		return nil, fault.Settings.Errorf("%s: %w", caVariable, err)
	}
	return roots, nil
}

// certificatesIn returns the PEM blocks that crypto/x509 would take from text.
func certificatesIn(text []byte) (ders [][]byte) {
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "CERTIFICATE" && len(block.Headers) == 0 {
			ders = append(ders, block.Bytes)
		}
	}
	return ders
}

// allRoots adds given to the system's roots. A nil pool leaves it all to Go.
func allRoots(given []*x509.Certificate) *x509.CertPool {
	if len(given) == 0 {
		return nil
	}
	system, _ := x509.SystemCertPool() // The file may be all that there is.
	return withRoots(cmp.Or(system, x509.NewCertPool()), given)
}

func withRoots(pool *x509.CertPool, roots []*x509.Certificate) *x509.CertPool {
	for _, root := range roots {
		pool.AddCert(root)
	}
	return pool
}

// verifier sends a request with the few roots that were needed before, and with all of them if crypto/tls
// refuses the certificate. The few are always among all, so exactly the same certificates are trusted.
type verifier struct {
	// few is nil if no root is remembered.
	few      *http.Transport
	all      func() *http.Transport
	needsAll atomic.Bool
}

func (v *verifier) RoundTrip(request *http.Request) (*http.Response, error) {
	if v.few == nil || v.needsAll.Load() {
		return v.all().RoundTrip(request)
	}
	response, err := v.few.RoundTrip(request)
	if _, isRefused := errors.AsType[*tls.CertificateVerificationError](err); !isRefused {
		return response, err
	}
	v.needsAll.Store(true)
	return v.all().RoundTrip(rewound(request)) // Nothing has been sent.
}
