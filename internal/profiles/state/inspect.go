package state

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/legacy"
	"github.com/dbx-credential/dbx-credential/internal/profiles/logins"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// Machine is the four places that have facts about a login, and the hook's links. Inspect reads them,
// package apply writes them, and the model test replaces them with memory.
type Machine struct {
	Files   config.Files
	Records records.Records
	Hook    hook.Links
	CLI     officialcli.CLI
	// Notes has what hosts have said of themselves. It may be nil.
	Notes flows.Cache
	Now   func() time.Time
	// NewSeed returns a random text.
	NewSeed func() string
	// WantsPortable says that this run was given --portable, which changes the route of each profile.
	WantsPortable bool

	// failed has the error of each keyring that has failed, so that a command waits for it only once.
	failed sync.Map
}

// Depth says how far an inspection goes into the keyrings.
type Depth int

// The depths.
const (
	// FilesOnly opens no keyring.
	FilesOnly Depth = iota
	// LostRecords looks for the logins of a profile that this machine has no record of.
	LostRecords
	// Screen also reads the official CLI's entries.
	Screen
	// Everything also reads our secrets, and asks the CLI for its version.
	Everything
)

// Look says what an inspection needs.
type Look struct {
	Depth Depth
	// Focus limits the keyrings to what concerns one profile. Nil means every profile.
	Focus *Focus
	// AlsoIDs are looked for in the keyring, even if no profile or record has them.
	AlsoIDs []config.ID
	// MayImport asks where a plain-text secret would go, if there is one.
	MayImport bool
	// NeedsCLI takes the official CLI to be installed, as it may be where we do not look.
	NeedsCLI bool
	// IsForWriting reads the config files again, even if they look unchanged.
	IsForWriting bool
}

// Focus is one profile, and any further logins by their IDs.
type Focus struct {
	Place    config.Place
	LoginIDs []string
}

// inspection is a state that is being filled in.
type inspection struct {
	*State
	machine *Machine
	look    Look

	lists     map[config.ID][]records.Login
	oldLogins []legacy.Login
	oldByKey  map[flows.LoginKey]*legacy.Login
	cliSetups map[string]*records.CLISetup
}

// InspectFiles is Inspect without the keyrings, and so without anything to wait for.
func (m *Machine) InspectFiles() *State {
	return m.Inspect(context.Background(), Look{Depth: FilesOnly})
}

// Inspect reads the state. It does not fail: whatever cannot be read is part of the state.
func (m *Machine) Inspect(ctx context.Context, look Look) *State {
	in := &inspection{machine: m, look: look, State: &State{
		Now:             m.Now(),
		Seed:            m.NewSeed(),
		Hook:            m.Hook.Program(),
		HasHookLink:     m.Hook.HasProgramLink(),
		WantsPortable:   m.WantsPortable,
		IsStoreOnVolume: m.Records.IsOnVolume(),
	}}
	in.readRecords()
	in.readFiles()
	in.chooseLogins(ctx)
	if look.MayImport && slices.ContainsFunc(in.Current().Profiles, hasPlainSecret) {
		_ = in.chooseBackend(ctx) // The state has the error.
	}
	in.chooseRoutes()
	in.findOwners()
	in.findUnrecorded(ctx)
	in.indexLogins()
	in.describeCLI(ctx)
	in.readSecrets(ctx)
	in.readCLIEntries(ctx)
	return in.State
}

func hasPlainSecret(profile *Profile) bool { return profile.PlainSecret() != "" }

func (in *inspection) readRecords() {
	stored := in.machine.Records
	note := func(unreadable []records.Unreadable, err error) {
		in.Unreadable = append(in.Unreadable, unreadable...)
		in.StoreErr = cmp.Or(in.StoreErr, err)
	}

	profiles, unreadable, err := stored.AllProfiles()
	note(unreadable, err)
	in.Records = make(map[config.ID]*records.Profile, len(profiles))
	for i, profile := range profiles {
		in.Records[profile.ID] = &profiles[i]
	}

	signIns, unreadable, err := stored.AllSignIns()
	note(unreadable, err)
	in.SignIns = make(map[config.ID]records.SignIn, len(signIns))
	for _, signIn := range signIns {
		in.SignIns[signIn.ID] = signIn
	}

	lists, unreadable, err := stored.AllLogins()
	note(unreadable, err)
	in.lists = make(map[config.ID][]records.Login, len(lists))
	for _, list := range lists {
		in.lists[list.ID] = list.Logins
		for _, login := range list.Logins {
			in.Logins = append(in.Logins, &Login{Stored: logins.Stored{Login: login, ProfileID: list.ID}})
		}
	}

	in.oldLogins, unreadable, err = legacy.All(stored)
	note(unreadable, err)
	in.oldByKey = legacy.Index(in.oldLogins)
	for i, old := range in.oldLogins {
		login := logins.Stored{
			Login:     old.Login,
			ProfileID: old.OwnerID(in.Records[old.Anchor]),
			Legacy:    &in.oldLogins[i],
		}
		in.Logins = append(in.Logins, &Login{Stored: login})
	}

	setups, unreadable, err := stored.AllCLISetups()
	note(unreadable, err)
	in.cliSetups = make(map[string]*records.CLISetup, len(setups))
	for _, setup := range setups {
		completed := legacy.CompleteCLISetup(setup, in.oldLogins)
		if completed.LoginID != setup.LoginID {
			in.UnsavedCLISetups = append(in.UnsavedCLISetups, completed)
		}
		in.cliSetups[setup.Profile] = &completed
	}
}

// knownFileIDs lists the config files that may have a profile of ours, the one in use first.
func (in *inspection) knownFileIDs() []string {
	ids := map[string]bool{"": true}
	for _, record := range in.Records {
		for _, id := range record.Files() {
			ids[id] = true
		}
	}
	for _, login := range in.Logins {
		ids[in.lastPlace(login).File] = true
	}
	return append([]string{in.machine.Files.CurrentID()}, slices.Sorted(maps.Keys(ids))...)
}

// lastPlace returns where our records last saw the profile of a login.
func (in *inspection) lastPlace(login *Login) config.Place {
	switch record := in.Records[login.ProfileID]; {
	case record != nil:
		return record.Place
	case login.Legacy != nil:
		return login.Legacy.Place()
	}
	return config.Place{File: login.File, Profile: login.Profile}
}
