package git

import (
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/client"
)

// Scope is a part of a git server that can have an identity of its own: all of it, the repositories below a
// path, those whose URL has a user name, or both.
type Scope struct {
	client.Server
	user string
	// segments are in lower case and have no ".git", as most servers take a repository by any of those spellings.
	segments []string
	// organisation is the first segment as it was typed, on a host that many organisations share.
	organisation string
}

// NewScope takes a path that is not escaped.
func NewScope(origin hosts.Origin, user, repository string) Scope {
	scope := Scope{Server: client.Server{Origin: origin}, user: strings.ToLower(user)}
	segments := strings.FieldsFunc(path.Clean("/"+repository), func(r rune) bool { return r == '/' })
	for _, segment := range segments {
		scope.segments = append(scope.segments, strings.TrimSuffix(strings.ToLower(segment), ".git"))
	}
	if origin.IsSharedByOrganisations() && len(segments) > 0 {
		scope.organisation = segments[0]
		if strings.EqualFold(user, scope.organisation) {
			scope.user = "" // Azure Repos puts that into the URL that it offers for a clone.
		}
	}
	return scope
}

// ParseScope reads the address that a person has given.
func ParseScope(target string) (Scope, error) {
	origin, parsed, err := hosts.Parse(target)
	if err != nil {
		return Scope{}, fault.WithFix(fault.Settings.Errorf("bad git server: %w", err),
			"give its https address, as SSH remotes use no helper: dbx-credential setup git https://git.example.com")
	}
	if _, hasPassword := parsed.User.Password(); hasPassword {
		return Scope{}, fault.WithFix(
			fault.Settings.Errorf("bad git server: its address has a password, which git would use instead"),
			"take the password out of the address, here and in your remotes")
	}
	scope := NewScope(origin, parsed.User.Username(), parsed.Path)
	if origin.IsSharedByOrganisations() && scope.organisation == "" {
		return scope, fault.WithHint(fault.Settings.Errorf("%s serves many organisations", origin),
			"name yours, as in: dbx-credential setup git %s/ORG", origin)
	}
	return scope, nil
}

// whole returns all that a first setup covers: the host, or one organisation on a host that many share.
func (s Scope) whole() Scope {
	s.user = ""
	if s.organisation == "" {
		s.segments = nil
	} else {
		s.segments = s.segments[:1]
	}
	return s
}

// key names the scope's binding.
func (s Scope) key() string {
	key := strings.Join(append([]string{s.Origin.Authority()}, s.segments...), "/")
	if s.user == "" {
		return key
	}
	return url.QueryEscape(s.user) + "@" + key
}

// address returns the scope as a URL.
func (s Scope) address() string {
	address, _ := url.Parse(s.Origin.String())
	segments := slices.Clone(s.segments)
	if s.organisation != "" {
		segments[0] = s.organisation
	}
	if len(segments) > 0 {
		address.Path = "/" + strings.Join(segments, "/")
	}
	if s.user != "" {
		address.User = url.User(s.user)
	}
	return address.String()
}

// enclosing returns the scope and each that contains it, the narrowest first. A user name in the URL counts
// for more than a path, as someone has written it there to choose.
func (s Scope) enclosing() (scopes []Scope) {
	shortest := len(s.whole().segments)
	for _, user := range slices.Compact([]string{s.user, ""}) {
		for length := len(s.segments); length >= shortest; length-- {
			wider := s
			wider.user = user
			wider.segments = s.segments[:length]
			scopes = append(scopes, wider)
		}
	}
	return scopes
}
