package git

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/store"
)

const program = "dbx-credential"

// Client is git. Its targets are the addresses of servers, or of any repository on them.
type Client struct{ client.Env }

// Name implements [client.Client].
func (Client) Name() string { return string(store.Git) }

// List implements [client.Client].
func (c Client) List() (setups []client.Setup, err error) {
	all, err := c.load()
	for _, binding := range all.bindings.sorted() {
		setups = append(setups, client.SetupOf(binding))
	}
	for _, origin := range all.unboundSections() {
		setups = append(setups, client.Setup{Client: c.Name(), Target: origin})
	}
	return setups, err
}

// Setup gives a scope the tokens of an identity.
func (c Client) Setup(ctx context.Context, scope Scope, identity store.Binding) error {
	var earlier, bound store.Binding
	var all []store.Binding
	written, err := c.change(ctx, scope, func(bindings table) {
		earlier = bindings.choose(scope)
		bound = bindings.bind(scope, identity)
		all = bindings.sorted()
	})
	if err != nil {
		return err
	}
	if err := c.confirm(ctx, written, bound.URL); err != nil {
		return err
	}
	covered := bound.URL
	if len(bound.Named) > 1 {
		covered = scope.address() // An earlier setup has covered the rest.
	}
	c.SayBound(covered, written.path, bound)
	switch {
	case earlier.Server == "" || earlier.HasSameIdentity(bound):
	case earlier.Server == bound.Server && bound.Server == scope.whole().key():
		c.Say(fmt.Sprintf("Until now, the whole server used %s.", earlier.Owner()))
	case earlier.Server == bound.Server || bound.Server == scope.whole().key():
		c.Say(fmt.Sprintf("Until now, %s used %s.", scope.address(), earlier.Owner()))
	default:
		c.Say(fmt.Sprintf("The rest of %s still uses %s.", earlier.URL, earlier.Owner()))
	}
	for _, part := range all {
		if strings.HasPrefix(part.Server, scope.key()+"/") && !part.HasSameIdentity(bound) {
			c.Say(fmt.Sprintf("%s still uses %s.", part.URL, part.Owner()))
		}
	}
	c.WarnOf(overrides(ctx, bound.URL))
	return nil
}

// confirm asks git, if it is installed, whether it uses the section.
func (c Client) confirm(ctx context.Context, written writtenSection, address string) error {
	found, unasked := helpers(ctx, address)
	isAsked := slices.ContainsFunc(found, helper.isOurs)
	byHand := "add these lines where that file is made:\n" + written.String()
	switch {
	case written.readOnly == nil && unasked == nil && !isAsked:
		cause := fault.Failed.Errorf("%s has the lines, but git does not use them: "+
			"it reads another file, or a later setting empties credential.helper", written.path)
		return fault.WithFix(cause, "see: git config --show-origin --get-regexp credential; "+
			"if the file is another, set GIT_CONFIG_GLOBAL to it and run setup again")
	case written.readOnly == nil:
	case !isAsked || written.NeedsPath && !sendsPath(ctx, address):
		return fault.WithFix(fault.Failed.Errorf("%w", written.readOnly),
			"the binding is saved, but git does not use it yet; %s", byHand)
	case len(found) > 1:
		c.Warn(fault.Cause(written.readOnly) + "\nto keep other helpers from the token, " + byHand)
	}
	for _, other := range slices.DeleteFunc(found, helper.isOurs) {
		c.Warn(fmt.Sprintf("git would hand the token to the helper %q as well; remove it from %s",
			other.program(), other.origin))
	}
	return nil
}

// Remove implements [client.Client].
func (c Client) Remove(ctx context.Context, target string) error {
	scope, err := ParseScope(target)
	if err != nil && scope.Origin.String() == "" {
		return err
	}
	var removed string
	var remaining []store.Binding
	written, err := c.change(ctx, scope, func(bindings table) {
		removed = bindings.unbind(scope)
		remaining = bindings.sorted()
	})
	switch {
	case err != nil:
		return err
	case written.readOnly != nil:
		c.Warn(fault.Cause(written.readOnly) + "\nremove the section for " + written.URL + " where that file is made")
	}
	c.SayUnbound(cmp.Or(removed, scope.address()), removed != "" || written.hasChanged && len(remaining) == 0)
	for _, binding := range remaining {
		c.Say(fmt.Sprintf("%s still uses %s.", binding.URL, binding.Owner()))
	}
	return nil
}

// Repair implements [client.Client]. It writes a server's section again.
func (c Client) Repair(ctx context.Context, target string) error {
	scope, err := ParseScope(target)
	if err != nil {
		return err
	}
	written, err := c.change(ctx, scope, func(table) {})
	return cmp.Or(err, written.readOnly)
}

// writtenSection is the section of a host, after a change.
type writtenSection struct {
	section
	path       string
	hasChanged bool
	// readOnly says why the file could not take it. The bindings are saved even so.
	readOnly error
}

// change edits the bindings of a scope's host, and then writes them and the host's section. If the section cannot
// be written, the bindings are put back.
func (c Client) change(ctx context.Context, scope Scope, edit func(table)) (written writtenSection, err error) {
	self, isOnPath, err := subprocess.Self(program)
	if err != nil {
		return written, err
	}
	err = c.Store.Editing(ctx, func() error {
		all, err := c.load()
		if err = cmp.Or(err, c.checkReplaceable(scope)); err != nil {
			return err
		}
		before := all.bindings.at(scope.Origin)
		after := maps.Clone(before)
		edit(after)
		ours := section{URL: scope.Origin.String(), Program: self, NeedsPath: after.needsPath()}
		// The path that another machine has written works here too, through PATH.
		if theirs := all.foreignProgram(ours.URL); theirs != "" && isOnPath {
			ours.Program = theirs
		}
		for key, binding := range after {
			if _, isStored := all.stored[key]; isStored || !reflect.DeepEqual(binding, before[key]) {
				binding.Program = self
				after[key] = binding
			}
		}
		for _, binding := range after.sorted() {
			ours.Bindings = append(ours.Bindings, encodeBinding(binding))
		}
		stored := all.stored.at(scope.Origin)
		if err := c.save(stored, after); err != nil {
			return err
		}
		if written, err = writeSection(all.paths, ours, before); err != nil {
			return errors.Join(err, c.save(after, stored))
		}
		return nil
	})
	return written, err
}

// checkReplaceable fails if a newer version has written a binding that concerns a scope.
func (c Client) checkReplaceable(scope Scope) error {
	for _, wider := range scope.enclosing() {
		if _, err := c.Store.Binding(store.Git, wider.key()); err != nil {
			return err
		}
	}
	return nil
}

// save stores the bindings that were made on this machine. Those of another stay in git's configuration alone,
// so that they end when that machine ends them.
func (c Client) save(before, after table) (err error) {
	for key := range before {
		if _, stays := after[key]; !stays {
			err = errors.Join(err, c.Store.Unbind(store.Git, key))
		}
	}
	for key, binding := range after {
		if _, wasStored := before[key]; wasStored || binding.Program != "" {
			err = errors.Join(err, c.Store.SaveBinding(binding))
		}
	}
	return err
}

// writeSection removes the section if it has no bindings. The first release wrote one for each of earlier.
func writeSection(paths []string, ours section, earlier table) (written writtenSection, err error) {
	written = writtenSection{section: ours, path: paths[0]}
	for i, path := range paths {
		hasChanged, err := edit(path, func(text string) string {
			for _, binding := range earlier {
				if binding.URL != ours.URL {
					text = without(text, binding.URL)
				}
			}
			if i == 0 && len(ours.Bindings) > 0 {
				return with(text, ours)
			}
			return without(text, ours.URL)
		})
		if safefile.IsReadOnly(err) {
			written.readOnly = err
		} else if err != nil {
			return written, err
		}
		written.hasChanged = written.hasChanged || hasChanged
	}
	return written, nil
}
