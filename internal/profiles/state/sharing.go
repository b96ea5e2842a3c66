package state

import (
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// This file is about config files that other machines use too.

func (in *inspection) chooseRoutes() {
	for _, file := range in.Files {
		for _, profile := range file.Profiles {
			profile.Route = in.Hook.Route(profile.Hook, in.HookFacts(profile))
		}
	}
}

// HookFacts returns what decides the form of a profile's hook line.
func (s *State) HookFacts(profile *Profile) hook.Facts {
	facts := hook.Facts{
		IsUsualFile:     profile.File.IsUsual,
		IsReadOnly:      profile.File.ReadOnly != nil,
		IsMounted:       profile.File.IsMounted,
		NeedsNoHook:     profile.Exists() && !profile.IsManaged() && len(config.SecretKeys(profile.Lines)) == 0,
		HasEarlierLogin: profile.Login != nil,
		WantsPortable:   s.WantsPortable,
	}
	if profile.Record != nil {
		line, _ := profile.Record.Line(config.HookKey)
		facts.LastWritten = line.Wrote
	}
	return facts
}

// CheckPortable fails if --portable was given, and cannot be obeyed for a profile.
func (s *State) CheckPortable(profile *Profile) error {
	if !s.WantsPortable {
		return nil
	}
	return s.Hook.CheckPortable(profile.Route, s.HookFacts(profile))
}

// MayBeShared reports whether there is any sign that another machine uses a profile.
func (p *Profile) MayBeShared() bool { return p.Route.IsShared || p.File.Repository != "" }

// CheckSecretWouldLast fails if a secret would go from a file that outlasts this machine into a store that does not.
func (s *State) CheckSecretWouldLast(profile *Profile, backend keyring.Backend) error {
	if !profile.File.IsMounted || s.IsStoreOnVolume && backend == keyring.File {
		return nil
	}
	cause := fault.Settings.Errorf("%s is shared: it is mounted from another machine, and the store here is not. "+
		"That machine would lose the secret of profile %q, and rebuilding a container would delete it",
		s.PathOf(profile.File.ID), profile.Name())
	return fault.WithFix(cause, "run import on the machine that the file comes from, or log in here under another profile name")
}

// LinesFor returns the changes that send the SDKs to a profile's login by a method and a client, once it has an ID.
func (s *State) LinesFor(profile *Profile, id config.ID, method, client string) []cfgfile.Change {
	if hook.KeepsOwnMethod(profile.Lines, profile.Route, method, client) {
		method = profile.Lines.Get(config.OwnMethodKey)
	}
	return hook.Lines(profile.Lines, profile.Hook, method, s.Hook.PathBy(profile.Route, id))
}
