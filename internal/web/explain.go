package web

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/http"
	"syscall"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/fault"
	"github.com/dbx-credential/dbx-credential/internal/printable"
	"github.com/dbx-credential/dbx-credential/internal/safefile"
)

// Explain turns a failure to send request, or to read its reply, into a cause and a next step.
func Explain(request *http.Request, err error) error {
	host := request.URL.Host
	switch cause := context.Cause(request.Context()); {
	case errors.Is(cause, context.DeadlineExceeded):
		return fault.Unreachable.Errorf("%s did not answer in time; check the network or VPN, or raise DBX_TIMEOUT", host)
	case cause != nil:
		return context.Canceled
	}
	if tooLarge, ok := errors.AsType[*safefile.TooLargeError](err); ok {
		return fault.Unreachable.Errorf("%w; check that the host is right", tooLarge)
	}
	if certificate, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fault.Unreachable.Errorf("the certificate of %s %s", host, certificateProblem(certificate.Err))
	}
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		return fault.Unreachable.Errorf("cannot look up %s (%s); check its spelling, and the network or VPN", dns.Name, dns.Err)
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "proxyconnect" {
		return fault.Unreachable.Errorf("cannot reach the proxy for %s (%w); check HTTPS_PROXY", host, op.Err)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET) {
		return fault.Unreachable.Errorf("%s reset the connection before its answer was whole; try again", host)
	}
	return fault.Unreachable.Errorf("cannot reach %s (%s); check the host, the network and HTTPS_PROXY", host, printable.Excerpt(err.Error()))
}

func certificateProblem(err error) string {
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](err); ok && invalid.Reason == x509.Expired {
		return "has expired or is not valid yet; check this machine's clock, which says " + time.Now().UTC().Format(time.RFC3339)
	}
	if _, ok := errors.AsType[x509.HostnameError](err); ok {
		return "is for another name; check the host"
	}
	return "is not trusted; if a proxy inspects TLS here, put its CA in SSL_CERT_FILE"
}

func isPermanent(err error) bool {
	_, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	_, tooLarge := errors.AsType[*safefile.TooLargeError](err)
	dns, isDNS := errors.AsType[*net.DNSError](err)
	return badCertificate || notTLS || tooLarge || isDNS && dns.IsNotFound
}

func neverSent(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && (op.Op == "dial" || op.Op == "proxyconnect")
}
