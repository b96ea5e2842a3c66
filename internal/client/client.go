// Package client is what the tools that ask us for tokens have in common. Each has a package below
// this one, with its whole setup, undo, list and check.
package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/store"
)

// Tool is one that can be set up. A target is what it is set up for: a server, a registry, a context or a
// profile. Each has a Setup of its own, which only its own command calls.
type Tool interface {
	Name() string
	Remove(ctx context.Context, target string) error
	List() ([]Setup, error)
}

// Client is a tool that is set up for servers, in a file of its own.
type Client interface {
	Tool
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

// ListAll returns what each client is set up for. One client's failure does not hide the others.
func ListAll[T Tool](clients []T) (all []Setup, failures error) {
	for _, one := range clients {
		setups, err := one.List()
		all = append(all, setups...)
		failures = errors.Join(failures, err)
	}
	return all, failures
}

// RemoveAll undoes each setup that is wanted, and returns how many those were.
func RemoveAll[T Tool](ctx context.Context, clients []T, wanted func(Setup) bool) (count int, failures error) {
	for _, one := range clients {
		setups, err := one.List()
		failures = errors.Join(failures, err)
		for _, setup := range setups {
			if wanted(setup) {
				count++
				failures = errors.Join(failures, one.Remove(ctx, setup.Target))
			}
		}
	}
	return count, failures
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
	e.WarnIfFleeting()
}

// WarnIfFleeting tells of an installation that will not be there for the client later.
func (e Env) WarnIfFleeting() {
	path, _, _ := subprocess.Self(subprocess.MainProgram) // Setup has reported a failure.
	if why := subprocess.Fleeting(path); why != "" {
		e.Warn(fmt.Sprintf("this setup needs the programs in %s, which is %s\ninstall them permanently, as with uv tool install, and run setup again", filepath.Dir(path), why))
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

// askTimeout bounds a question to a program about itself.
const askTimeout = 5 * time.Second

// Ask runs a program for its own word on its version, or on the configuration that it reads.
func Ask(ctx context.Context, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	output, err := subprocess.Output(ctx, subprocess.Command{Path: program, Args: args})
	return string(output), err
}
