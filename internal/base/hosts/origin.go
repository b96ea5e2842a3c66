// Package hosts parses addresses and knows which service a name belongs to.
package hosts

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

// Origin is a server that may receive a credential: https anywhere, or http on loopback.
type Origin struct {
	scheme string
	name   string
	port   int
}

// New checks a scheme and a host[:port] strictly. It forgives only case and a default port.
func New(scheme, authority string) (Origin, error) {
	origin := Origin{scheme: scheme, name: authority, port: defaultPort(scheme)}
	if origin.port == 0 {
		return Origin{}, fault.WithHint(fmt.Errorf("the scheme is %q", scheme), "use https")
	}
	if i := strings.LastIndexByte(authority, ':'); i > strings.LastIndexByte(authority, ']') {
		port, err := strconv.ParseUint(authority[i+1:], 10, 16)
		if err != nil || port == 0 {
			return Origin{}, errors.New("the port is not a number from 1 to 65535")
		}
		origin.name = authority[:i]
		origin.port = int(port)
	}
	if !validName(origin.name) {
		return Origin{}, errors.New("it has no valid host name")
	}
	// Only now: some letters outside ASCII have a lower case inside it.
	origin.name = strings.ToLower(origin.name)
	if scheme == "http" && !IsLoopback(origin.name) {
		return Origin{}, fault.WithHint(errors.New("plain http is allowed for loopback addresses only"),
			"use https")
	}
	return origin, nil
}

// Parse reads an address as people paste it: perhaps with no scheme, or with a path and a query.
func Parse(address string) (Origin, *url.URL, error) {
	if scheme, _, found := strings.Cut(address, "://"); !found || strings.ContainsAny(scheme, "/?#") {
		address = "https://" + address
	}
	parsed, err := url.Parse(address)
	if err != nil {
		return Origin{}, nil, errors.New("it is not a URL")
	}
	origin, err := New(parsed.Scheme, parsed.Host)
	return origin, parsed, err
}

func defaultPort(scheme string) int {
	switch scheme {
	case "https":
		return 443
	case "http":
		return 80
	}
	return 0
}

func validName(name string) bool {
	if strings.HasPrefix(name, "[") && strings.HasSuffix(name, "]") {
		address, err := netip.ParseAddr(name[1 : len(name)-1])
		return err == nil && address.Is6() && address.Zone() == ""
	}
	for label := range strings.SplitSeq(name, ".") {
		if !IsIdentifier(label) {
			return false
		}
	}
	return len(name) <= 253
}

// IsIdentifier reports whether s is one word of ASCII letters, digits, "-" and "_" that does not
// begin like an option, and so is safe in a host name, a URL path and a command line.
func IsIdentifier(s string) bool {
	for _, c := range []byte(s) {
		if (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') && (c < '0' || c > '9') && c != '-' && c != '_' {
			return false
		}
	}
	return s != "" && s[0] != '-'
}

// IsLoopback reports whether name is this machine, without asking DNS.
func IsLoopback(name string) bool {
	address, err := netip.ParseAddr(strings.Trim(name, "[]"))
	return name == "localhost" || err == nil && address.IsLoopback()
}

// Name returns the host without its port.
func (o Origin) Name() string { return o.name }

// Authority identifies the server: its name, with the port unless that is 443.
func (o Origin) Authority() string { return o.withPortUnless(443) }

// String returns the origin as a URL, or "" for the zero value.
func (o Origin) String() string {
	if o.name == "" {
		return ""
	}
	return o.scheme + "://" + o.withPortUnless(defaultPort(o.scheme))
}

func (o Origin) withPortUnless(implied int) string {
	if o.port == implied || o.name == "" {
		return o.name
	}
	return o.name + ":" + strconv.Itoa(o.port)
}

// IsPublicService reports whether o is one of the big git hosts or registries, which nobody can set
// up to trust a workspace.
func (o Origin) IsPublicService() bool {
	return Origin{name: "." + o.name}.hasSuffix(
		".github.com", ".gitlab.com", ".bitbucket.org", ".docker.io", ".ghcr.io", ".quay.io", ".gcr.io", ".pkg.dev", ".ecr.aws")
}
