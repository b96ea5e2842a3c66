package web

import (
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

// Proxy is the way to a host. Its URL is nil for a direct connection.
type Proxy struct {
	URL *url.URL
	// Source is the setting that names it.
	Source string

	// isFound says that it is another program's, which may be out of date.
	isFound bool
}

// ProxyFor returns the proxy for target: that of the environment, or else git's or the system's.
func ProxyFor(target *url.URL) (Proxy, error) {
	source, setting := firstVariable("HTTPS_PROXY", "https_proxy")
	_, exceptions := firstVariable("NO_PROXY", "no_proxy")
	switch {
	case hosts.IsLoopback(target.Hostname()) || isExempt(target, exceptions):
		return Proxy{}, nil
	case setting != "":
		return parseProxy(setting, source)
	}
	return foundFor(target), nil
}

// variable is where a person can give the proxy a password.
func (p Proxy) variable() string {
	if p.isFound {
		return "HTTPS_PROXY"
	}
	return p.Source
}

func firstVariable(names ...string) (name, value string) {
	for _, name := range names {
		if value := textfile.Getenv(name); value != "" {
			return name, value
		}
	}
	return "", ""
}

// parseProxy takes what curl takes: no scheme, or a user such as CORP\ann with nothing escaped.
func parseProxy(setting, source string) (Proxy, error) {
	scheme, rest, hasScheme := strings.Cut(setting, "://")
	if !hasScheme || !hosts.IsIdentifier(scheme) {
		scheme, rest = "http", setting
	}
	at := strings.LastIndexByte(rest, '@')
	authority, _, _ := strings.Cut(rest[at+1:], "/")
	address := &url.URL{Scheme: strings.ToLower(scheme), Host: authority}
	if _, err := hosts.New("https", authority); err != nil || !slices.Contains([]string{"http", "https", "socks5", "socks5h"}, address.Scheme) {
		// The value may hold a password.
		return Proxy{}, fault.WithHint(fault.Settings.Errorf("%s is not a proxy address", source),
			"write it as http://HOST:PORT or http://USER:PASSWORD@HOST:PORT")
	}
	if at >= 0 {
		user, password, _ := strings.Cut(rest[:at], ":")
		address.User = url.UserPassword(unescapedIfValid(user), unescapedIfValid(password))
	}
	return Proxy{URL: address, Source: source}, nil
}

func unescapedIfValid(text string) string {
	if unescaped, err := url.PathUnescape(text); err == nil {
		return unescaped
	}
	return text
}

// isExempt reads a list of domains, each perhaps with a port, and of addresses and ranges.
func isExempt(target *url.URL, list string) bool {
	name, port := strings.ToLower(target.Hostname()), target.Port()
	if port == "" {
		port = "443"
	}
	address, _ := netip.ParseAddr(name)
	entries := strings.FieldsFunc(strings.ToLower(list), func(r rune) bool { return r == ',' || r == ';' || textfile.IsBlank(r) })
	return slices.ContainsFunc(entries, func(entry string) bool {
		if prefix, err := netip.ParsePrefix(entry); err == nil {
			return prefix.Contains(address)
		}
		domain := strings.Trim(strings.TrimSuffix(entry, ":"+port), "*.[]")
		return entry == "*" || name == domain || strings.HasSuffix(name, "."+domain)
	})
}

// routeAdvice is the line that follows a failure to connect.
func routeAdvice(request *http.Request) string {
	if chosen, _ := ProxyFor(request.URL); chosen.URL != nil {
		return "check the network or VPN, and the proxy " + chosen.URL.Host + " that " + chosen.Source + " names"
	}
	if script := systemProxy().script; script != "" {
		return "this machine finds its proxy with a script (" + printable.Excerpt(script) + "), which these programs cannot run; set HTTPS_PROXY to the proxy that it names"
	}
	if other, _ := firstVariable("HTTP_PROXY", "http_proxy", "ALL_PROXY", "all_proxy"); other != "" {
		return "check the host and the network; " + other + " is set, but https uses HTTPS_PROXY and NO_PROXY"
	}
	return "check the host's spelling and the network or VPN; behind a proxy, set HTTPS_PROXY"
}
