package session

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/profiles/apply"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/logins"
	"github.com/dbx-credential/dbx-credential/internal/profiles/manage"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// This file plugs the real disk, keyring and official CLI into the packages under internal/profiles.

// Records returns what we store about profiles.
func (s *Session) Records() records.Records { return records.Records{Storage: s.Store, Warn: s.Warn} }

// Machine returns the reader of the profiles' state.
func (s *Session) Machine() *state.Machine { return s.machine() }

func (s *Session) flowOptions() flows.Options {
	return flows.Options{Timeout: s.Patience, Warn: s.Warn, Debug: s.Trace}
}

func (s *Session) newCLI() *officialcli.Installed {
	return officialcli.NewInstalled(s.Store.Keyring, s.flowOptions())
}

func (s *Session) newMachine(cli officialcli.CLI) *state.Machine {
	return &state.Machine{
		Files:   config.Disk{},
		Records: s.Records(),
		Hook:    hook.NewDisk(s.Store.HookFolder()),
		CLI:     cli,
		Notes:   s.Store.Notes(),
		Now:     time.Now,
		NewSeed: rand.Text,
	}
}

// connect gives the token engine the store, and the logins of the profile that settings come from.
func (s *Session) connect(options flows.Options, settings resolve.Settings) flows.Options {
	options.Tokens = s.Store.Tokens()
	options.Notes = s.Store.Notes()
	options.Locker = s.Store
	options.Logins = logins.NewProvider(s.Records(), config.Disk{}, config.ClaimOf(settings))
	return options
}

func (s *Session) revoke(ctx context.Context, stored logins.Stored, settings resolve.Settings) error {
	options := s.connect(s.flowOptions(), settings)
	options.Logins = logins.Only(s.Records(), stored)
	_, err := flows.New(settings, options).Revoke(ctx, stored.Login.Login)
	return err
}

// Profiles returns the commands that change profiles, with the operator to ask.
func (o Operator) Profiles() *manage.Manager {
	applier := apply.Applier{Machine: o.Machine(), Locks: o.Store, Revoke: o.revoke}
	return &manage.Manager{Applier: applier, Person: o, DryRun: o.DryRun, Yes: o.Yes, FindOutages: o.findOutages}
}

// Login returns the login flow, for a command that a person typed.
func (o Operator) Login() *login.Flow {
	return &login.Flow{
		Store:    o.Store,
		Profiles: o.Profiles(),
		Options:  o.flowOptions(),
		Connect:  o.connect,
		API:      o.API,
		Terminal: o.Terminal(),
		Stdin:    o.In,
		Say:      o.Say,
		SayDone:  o.SayDone,
	}
}

// Operator returns the person at the terminal, for whom no flag has answered in advance.
func (s *Session) Operator() Operator { return Operator{Session: s} }
