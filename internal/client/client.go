// Package client is what the tools that ask us for tokens have in common. Each has a package below
// this one, with its whole setup, undo, list and check.
package client

import (
	"cmp"
	"context"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/store"
)

// Client is one tool. A target is what it is set up for: a server, a registry or a context.
type Client interface {
	Name() string
	// Setup gives target the tokens of the binding's identity.
	Setup(ctx context.Context, target string, binding store.Binding) error
	Remove(ctx context.Context, target string) error
	List() ([]Setup, error)
	Check(ctx context.Context, report *Report)
}

// Setup is one target that is set up.
type Setup struct {
	Client string `json:"client"`
	Target string `json:"target"`
	// Profile, or else Workspace, is the identity.
	Profile   string `json:"profile,omitempty"`
	Workspace string `json:"workspace,omitempty"`
}

// Env is what a client needs of the running program.
type Env struct {
	Store     *store.Store
	Say, Warn func(string)
}

// Bound lists a client's bindings.
func (e Env) Bound(client store.Client) (setups []Setup, err error) {
	bindings, err := e.Store.Bindings(client)
	for _, b := range bindings {
		setups = append(setups, Setup{Client: string(client), Target: cmp.Or(b.URL, b.Server), Profile: b.Profile, Workspace: b.Workspace})
	}
	return setups, err
}

// SayBound reports a setup, and whose place it took. path is the client's file.
func (e Env) SayBound(target, path string, binding, earlier store.Binding) {
	e.Say(fmt.Sprintf("%s now uses %s (see %s).", target, binding.Owner(), path))
	if earlier.Server != "" && earlier.Owner() != binding.Owner() {
		e.Say(fmt.Sprintf("Until now, the whole server used %s.", earlier.Owner()))
	}
}

// Unbind ends an undo. changed says that the client's own file had something to undo.
func (e Env) Unbind(target string, binding store.Binding, changed bool) error {
	if binding.Server == "" && !changed {
		e.Say(target + " was not set up.")
		return nil
	}
	err := e.Store.Unbind(binding.Client, binding.Server)
	if err == nil {
		e.Say(target + " is no longer set up.")
	}
	return err
}
