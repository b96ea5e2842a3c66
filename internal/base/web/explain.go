package web

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// explain turns a failure to send request, or to read its reply, into a cause and a next step.
func (a attempt) explain(request *http.Request) error {
	host, err := request.URL.Host, a.err
	cause := context.Cause(request.Context())
	onRoute := func(err error) error { return fault.WithFix(err, "%s", a.routeAdvice(request)) }
	switch timedOut := errors.Is(cause, context.DeadlineExceeded) || err == context.DeadlineExceeded; { //nolint:errorlint // A dialler's timeout matches it too.
	case timedOut && a.sent:
		return fault.WithFix(fault.Unreachable.Errorf("%s has the request, but did not answer in time", host),
			"try again, or allow it longer with DBX_TIMEOUT")
	case timedOut:
		return onRoute(fault.Unreachable.Errorf("%s did not answer in time", host))
	case cause != nil:
		return context.Canceled
	case fault.KindOf(err) != fault.Failed:
		return err // A proxy's refusal, a bad setting, or a body that has explained itself.
	}
	if tooLarge, ok := errors.AsType[*safefile.TooLargeError](err); ok {
		return fault.WithHint(fault.Unreachable.Errorf("%w", tooLarge), "check that the host is right")
	}
	if certificate, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		problem, hint := certificateProblem(certificate.Err)
		return fault.WithHint(fault.Unreachable.Errorf("the certificate of %s %s", host, problem), "%s", hint)
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "proxyconnect" {
		return onRoute(fault.Unreachable.Errorf("cannot reach the proxy for %s (%w)", host, op.Err))
	}
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		return onRoute(fault.Unreachable.Errorf("cannot look up %s (%s)", dns.Name, dns.Err))
	}
	switch {
	case a.badHandshake && !isBrokenConnection(err):
		return fault.WithFix(fault.Unreachable.Errorf("cannot set up TLS with %s (%s)", host, printable.Excerpt(err.Error())),
			"check the port; if a proxy inspects TLS here, ask for this host to be exempt")
	case a.sent && isBrokenConnection(err):
		return fault.WithHint(fault.Unreachable.Errorf("%s reset the connection before its answer was complete", host),
			"try again")
	}
	return onRoute(fault.Unreachable.Errorf("cannot reach %s (%s)", host, printable.Excerpt(err.Error())))
}

func certificateProblem(err error) (problem, hint string) {
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](err); ok && invalid.Reason == x509.Expired {
		return "has expired or is not valid yet", "check this machine's clock, which says " + time.Now().UTC().Format(time.RFC3339)
	}
	if _, ok := errors.AsType[x509.HostnameError](err); ok {
		return "is for another name", "check the host"
	}
	if path := textfile.Getenv(caVariable); path != "" {
		return "is not trusted", "if a proxy inspects TLS here, its CA is missing from " + path + ", which " + caVariable + " names"
	}
	for _, other := range []string{"REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "NODE_EXTRA_CA_CERTS", "GIT_SSL_CAINFO"} {
		if path := textfile.Getenv(other); path != "" {
			return "is not trusted", "set " + caVariable + " to " + path + ", which " + other + " gives to other tools"
		}
	}
	return "is not trusted", "if a proxy inspects TLS here, put its CA in " + caVariable
}

func isBrokenConnection(err error) bool {
	op, isOp := errors.AsType[*net.OpError](err)
	timeout, isNet := errors.AsType[net.Error](err)
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || isOp && (op.Op == "read" || op.Op == "write") || isNet && timeout.Timeout()
}

// isPermanent includes a timeout, whose patience a second try would only spend again.
func (a attempt) isPermanent() bool {
	_, tooLarge := errors.AsType[*safefile.TooLargeError](a.err)
	dns, isDNS := errors.AsType[*net.DNSError](a.err)
	return a.badHandshake && !isBrokenConnection(a.err) || tooLarge || isDNS && dns.IsNotFound ||
		errors.Is(a.err, context.DeadlineExceeded) || errors.Is(a.err, fault.Settings)
}

func (a attempt) routeAdvice(request *http.Request) string {
	if a.isLocal {
		return "this is a service of this machine; check that it is running, or unset the setting that names it"
	}
	return routeAdvice(request)
}
