package git

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/store"
)

// table is the bindings of one host, by their keys.
type table map[string]store.Binding

// choose returns the binding that serves a scope, or the zero value. lookUp finds one by its key.
func choose(scope Scope, lookUp func(key string) (store.Binding, error)) (store.Binding, error) {
	whole, err := lookUp(scope.whole().key())
	if err != nil {
		return store.Binding{}, err
	}
	for _, wider := range scope.enclosing() {
		if wider.key() == whole.Server {
			break
		}
		if binding, err := lookUp(wider.key()); binding.Server != "" || err != nil {
			return binding, err
		}
		if slices.Contains(whole.Named, wider.address()) {
			break
		}
	}
	return whole, nil
}

func (t table) choose(scope Scope) store.Binding {
	binding, _ := choose(scope, func(key string) (store.Binding, error) { return t[key], nil })
	return binding
}

func (t table) sorted() (bindings []store.Binding) {
	for _, key := range slices.Sorted(maps.Keys(t)) {
		bindings = append(bindings, t[key])
	}
	return bindings
}

// partsOf lists the bindings for a part of what a first setup covers.
func (t table) partsOf(whole Scope) (parts []Scope) {
	for _, binding := range t.sorted() {
		if scope := scopeOf(binding); scope.whole().key() == whole.key() && scope.key() != whole.key() {
			parts = append(parts, scope)
		}
	}
	return parts
}

func (t table) put(scope Scope, identity store.Binding, named []string) store.Binding {
	identity.Client = store.Git
	identity.Server = scope.key()
	identity.URL = scope.address()
	identity.Named = named
	identity.NeedsPath = false // See notePaths.
	t[identity.Server] = identity
	return identity
}

// bind gives a scope an identity, and returns the binding that serves it then.
//
// The first setup covers the whole server, whichever repository it names. A later one with another identity
// covers only what it names, and each part that was named before keeps the identity that it has.
func (t table) bind(scope Scope, identity store.Binding) store.Binding {
	defer t.notePaths(scope.whole())
	whole, parts := t[scope.whole().key()], t.partsOf(scope.whole())
	isWhole := scope.key() == scope.whole().key()
	others := withoutAddress(namedBy(whole), scope.address())
	switch {
	case isWhole && len(others) == 0, len(parts) == 0 && len(others) == 0:
		return t.put(scope.whole(), identity, pathOf(scope))
	case whole.HasSameIdentity(identity):
		delete(t, scope.key())
		return t.put(scope.whole(), identity, append(others, scope.address()))
	case isWhole:
		for _, address := range others {
			t.put(scopeOf(store.Binding{URL: address}), whole, nil)
		}
		return t.put(scope, identity, nil)
	}
	if whole.Server != "" {
		t.put(scope.whole(), whole, others)
	}
	return t.put(scope, identity, nil)
}

// namedBy lists the addresses that setup was given for a binding of a whole server.
func namedBy(whole store.Binding) []string {
	if whole.Server != "" && len(whole.Named) == 0 {
		return []string{whole.URL}
	}
	return whole.Named
}

// pathOf is the list of named addresses after a first setup.
func pathOf(scope Scope) []string {
	return withoutAddress([]string{scope.address()}, scope.whole().address())
}

// withoutAddress ignores case, as an organisation's name is kept as it was typed.
func withoutAddress(addresses []string, address string) []string {
	return slices.DeleteFunc(slices.Clone(addresses), func(other string) bool {
		return strings.EqualFold(other, address)
	})
}

// unbind undoes the setup of a scope, and returns the address that is no longer set up, or "". If a server was set up
// only once, any of its addresses will do.
func (t table) unbind(scope Scope) (address string) {
	defer t.notePaths(scope.whole())
	if own, isBound := t[scope.key()]; isBound {
		delete(t, scope.key())
		return own.URL
	}
	whole := t[scope.whole().key()]
	others := withoutAddress(whole.Named, scope.address())
	wasNamed := len(others) < len(whole.Named)
	wasSetUpOnce := len(t.partsOf(scope.whole())) == 0 && len(others) < 2 && !slices.Contains(others, whole.URL)
	switch {
	case wasNamed && len(others) > 0:
		t.put(scope.whole(), whole, others)
		return scope.address()
	case wasNamed || wasSetUpOnce:
		delete(t, whole.Server)
		return whole.URL
	}
	return ""
}

func (t table) notePaths(whole Scope) {
	binding, isBound := t[whole.key()]
	if !isBound {
		return
	}
	parts := t.partsOf(whole)
	hasPath := func(part Scope) bool { return len(part.segments) > len(whole.segments) }
	namesPath := slices.ContainsFunc(binding.Named, func(address string) bool {
		return hasPath(scopeOf(store.Binding{URL: address}))
	})
	binding.NeedsPath = slices.ContainsFunc(parts, hasPath) || len(parts) > 0 && namesPath
	t[whole.key()] = binding
}

// needsPath reports whether git must tell the helper each repository's path.
func (t table) needsPath() bool {
	return slices.ContainsFunc(t.sorted(), needsPath)
}

func needsPath(binding store.Binding) bool {
	return binding.NeedsPath || strings.Contains(binding.Server, "/")
}

func scopeOf(binding store.Binding) Scope {
	scope, _ := ParseScope(binding.URL) // We have written it.
	return scope
}

// A binding is also noted in git's configuration, so that it travels to each machine that shares that file.
// It is the scope's URL, with the identity as its query. Git ignores the line.

func identityFields(binding *store.Binding) map[string]*string {
	return map[string]*string{
		"profile":      &binding.Profile,
		"workspace":    &binding.Workspace,
		"auth_type":    &binding.AuthType,
		"account_id":   &binding.AccountID,
		"workspace_id": &binding.WorkspaceID,
		"scopes":       &binding.Scopes,
		"group_id":     &binding.GroupID,
	}
}

func encodeBinding(binding store.Binding) string {
	query := url.Values{"named": binding.Named}
	for name, field := range identityFields(&binding) {
		if *field != "" {
			query.Set(name, *field)
		}
	}
	// These two need no escape in a query, and an address is easier to read with them.
	return binding.URL + "?" + strings.NewReplacer("%3A", ":", "%2F", "/").Replace(query.Encode())
}

// decodeBindings passes over a value that someone has damaged.
func decodeBindings(values []string) table {
	found := table{}
	for _, value := range values {
		address, encoded, _ := strings.Cut(value, "?")
		scope, scopeErr := ParseScope(address)
		query, queryErr := url.ParseQuery(encoded)
		var identity store.Binding
		for name, field := range identityFields(&identity) {
			*field = query.Get(name)
		}
		if scopeErr == nil && queryErr == nil && (identity.Profile == "") != (identity.Workspace == "") {
			found.put(scope, identity, query["named"])
		}
	}
	for _, binding := range found.sorted() {
		found.notePaths(scopeOf(binding).whole())
	}
	return found
}

// withNotedPaths adds the paths that another machine has named for the same identity.
func withNotedPaths(stored, noted store.Binding) store.Binding {
	if stored.HasSameIdentity(noted) && len(noted.Named) > 0 {
		named := slices.Clone(noted.Named)
		for _, address := range stored.Named {
			if !slices.Contains(named, address) {
				named = append(named, address)
			}
		}
		stored.Named = named
	}
	return stored
}
