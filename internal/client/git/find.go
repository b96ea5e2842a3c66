package git

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"sync"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/store"
)

// setups is all that is set up for git: on this machine, and on others that share git's configuration.
type setups struct {
	paths    []string
	sections []section
	// stored are this machine's, and noted are those in the sections. bindings has both. Where they differ, it has
	// this machine's, as another machine may have other profiles.
	stored, noted, bindings table
}

func (c Client) load() (all setups, err error) {
	all.stored = table{}
	stored, storeErr := c.Store.Bindings(store.Git)
	for _, binding := range stored {
		all.stored[binding.Server] = binding
	}
	if all.paths, err = globalFiles(); err == nil {
		all.sections, err = readSections(all.paths)
	}
	all.noted = notedIn(all.sections)
	all.bindings = maps.Clone(all.noted)
	for key, binding := range all.stored {
		all.bindings[key] = withNotedPaths(binding, all.noted[key])
	}
	return all, errors.Join(storeErr, err)
}

func readSections(paths []string) (sections []section, err error) {
	for _, path := range paths {
		data, err := safefile.Read(path, safefile.ConfigLimit)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		sections = append(sections, parseSections(string(data))...)
	}
	return sections, nil
}

func notedIn(sections []section) table {
	noted := table{}
	for _, section := range sections {
		maps.Copy(noted, decodeBindings(section.Bindings))
	}
	return noted
}

func (t table) at(origin hosts.Origin) table {
	found := maps.Clone(t)
	maps.DeleteFunc(found, func(_ string, binding store.Binding) bool { return scopeOf(binding).Origin != origin })
	return found
}

// unboundSections lists the URLs of those that an earlier release has written on another machine.
func (all setups) unboundSections() (urls []string) {
	for _, section := range all.sections {
		origin, _, _ := hosts.Parse(section.URL)
		if len(all.bindings.at(origin)) == 0 && !slices.Contains(urls, section.URL) {
			urls = append(urls, section.URL)
		}
	}
	return urls
}

// foreignProgram returns the helper's path in the section for a URL, unless this machine has written it.
func (all setups) foreignProgram(url string) string {
	at := slices.IndexFunc(all.sections, func(s section) bool { return s.URL == url })
	if at < 0 {
		return ""
	}
	written := all.sections[at].Program
	origin, _, _ := hosts.Parse(url)
	for _, binding := range all.stored.at(origin) {
		// An earlier release did not note its path.
		if binding.Program == "" || filepath.ToSlash(binding.Program) == written {
			return ""
		}
	}
	return written
}

// Find returns the binding that serves a request of git's, or the zero value. For a host that was set up on this
// machine with one identity, it reads one record.
func (c Client) Find(ctx context.Context, scope Scope) (store.Binding, error) {
	noted := sync.OnceValue(func() table { return notedIn(sectionsIfReadable()) })
	binding, err := choose(scope, func(key string) (store.Binding, error) {
		binding, err := c.Store.Binding(store.Git, key)
		switch {
		case err != nil || binding.Server == scope.key():
			return binding, err
		case binding.Server != "":
			return withNotedPaths(binding, noted()[key]), nil
		}
		return noted()[key], nil
	})
	if binding.NeedsPath && len(scope.segments) == 0 && !sendsPath(ctx, binding.URL) {
		cause := fault.Settings.Errorf("%s has several identities, and git does not say which repository this is for",
			binding.URL)
		return binding, fault.WithFix(cause,
			"a setting turns credential.useHttpPath off; to see what to do, run: dbx-credential doctor")
	}
	return binding, err
}

// sectionsIfReadable is for a request, which git has made after it has read the same files.
func sectionsIfReadable() []section {
	paths, _ := globalFiles()
	sections, _ := readSections(paths)
	return sections
}

// ExplainUnbound returns an error if git has been set up to ask us about a host, and we do not know for whom.
func ExplainUnbound(origin hosts.Origin) error {
	isUnbound := func(s section) bool { return s.URL == origin.String() && len(s.Bindings) == 0 }
	if origin.IsSharedByOrganisations() || !slices.ContainsFunc(sectionsIfReadable(), isUnbound) {
		return nil
	}
	return fault.WithFix(fault.Settings.Errorf(
		"git was set up for %s on another machine, and this one does not know its profile", origin),
		"run: dbx-credential setup git %s", origin)
}

// Username is the name that Databricks expects beside a token. Azure Repos takes any.
const Username = "token"

// WithEachUser returns a scope under each user name that has a binding on its host. When a server refuses a
// token, git reports the user name that we gave, and not the one in the URL.
func (c Client) WithEachUser(scope Scope) []Scope {
	all, _ := c.load() // A refused token that stays in the cache is refused again.
	scopes := []Scope{scope}
	for _, binding := range all.bindings.at(scope.Origin).sorted() {
		if scope.user = scopeOf(binding).user; scope.user != "" {
			scopes = append(scopes, scope)
		}
	}
	return scopes
}
