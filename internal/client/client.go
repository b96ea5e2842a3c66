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
	// NeedingRepair lists the targets whose setup names a program that has moved. Repair sets one up again as it was.
	NeedingRepair(ctx context.Context) []string
	Repair(ctx context.Context, target string) error
}

// RepairFix is the fix for those.
const RepairFix = "run: dbx-credential doctor --fix"

// Override is a credential that a tool sends without asking us. We never remove one.
type Override struct{ Problem, Fix string }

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

// SetupOf describes a binding.
func SetupOf(b store.Binding) Setup {
	return Setup{Client: string(b.Client), Target: cmp.Or(b.URL, b.Server), Profile: b.Profile, Workspace: b.Workspace}
}

// SayBound reports a setup. path is the client's file.
func (e Env) SayBound(target, path string, binding store.Binding) {
	e.Say(fmt.Sprintf("%s now uses %s (see %s).", target, binding.Owner(), path))
	e.WarnIfFleeting()
}

// WarnOf names what keeps a setup from being used.
func (e Env) WarnOf(overrides []Override) {
	for _, override := range overrides {
		e.Warn(override.Problem + "\n" + override.Fix)
	}
}

// WarnIfFleeting tells of an installation that will not be there for the client later.
func (e Env) WarnIfFleeting() {
	path, _, _ := subprocess.Self(subprocess.MainProgram) // Setup has reported a failure.
	if why := subprocess.Fleeting(path); why != "" {
		e.Warn(fmt.Sprintf("this setup needs the programs in %s, which is %s\ninstall them permanently, as with uv tool install, and run setup again", filepath.Dir(path), why))
	}
}

// SayUnbound ends an undo.
func (e Env) SayUnbound(target string, wasSetUp bool) {
	if wasSetUp {
		e.Say(target + " is no longer set up.")
	} else {
		e.Say(target + " was not set up.")
	}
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
