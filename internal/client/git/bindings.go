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
		if wider.key() == whole.Server || slices.Contains(whole.Named, wider.address()) {
			break
		}
		if binding, err := lookUp(wider.key()); binding.Server != "" || err != nil {
			return binding, err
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
	named := slices.Clone(whole.Named)
	isOnlySetup := len(parts) == 0 && (whole.Server == "" || slices.Equal(named, []string{scope.address()}))
	switch {
	case isWhole && whole.HasSameIdentity(identity):
		return t.put(scope, identity, named)
	case isWhole && len(parts) > 0:
		for _, address := range named {
			t.put(scopeOf(store.Binding{URL: address}), whole, nil)
		}
		return t.put(scope, identity, nil)
	case isWhole:
		return t.put(scope, identity, nil)
	case isOnlySetup:
		return t.put(scope.whole(), identity, []string{scope.address()})
	case whole.HasSameIdentity(identity):
		delete(t, scope.key())
		if !slices.Contains(named, scope.address()) {
			named = append(named, scope.address())
		}
		return t.put(scope.whole(), identity, named)
	}
	if whole.Server != "" {
		whole.Named = slices.DeleteFunc(named, func(address string) bool { return address == scope.address() })
		t[whole.Server] = whole
	}
	return t.put(scope, identity, nil)
}

// unbind removes the binding that serves a scope, and returns it.
func (t table) unbind(scope Scope) store.Binding {
	binding := t.choose(scope)
	delete(t, binding.Server)
	t.notePaths(scope.whole())
	return binding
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
