// Package memory is a machine whose config file, records, keyring and official CLI are maps. Only tests import it.
package memory

import (
	"context"
	"maps"
	"strconv"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/profiles/apply"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/logins"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Machine is all that a command can read or write. A test looks at its fields, and changes them as a user
// or another program would.
type Machine struct {
	// Config is the text of ~/.databrickscfg.
	Config string
	// Records are by folder and key, Items by their name in the keyring, and CLIEntries by profile name.
	Records, Items, CLIEntries map[string]string
	// Links has the ID of each hook that is installed, and "" for the link to the program.
	Links map[config.ID]bool
	// LastCLILogin is when the official CLI last logged anyone in.
	LastCLILogin time.Time

	// Hook is how the SDKs reach the program, and Origin is that of the config file.
	Hook            hook.Program
	Origin          config.Origin
	IsStoreOnVolume bool

	// These make a part fail.
	IsConfigReadOnly, IsKeyringLocked bool
	// DropsItems makes the keyring accept an item, and keep nothing.
	DropsItems bool
	// WritesUntilCrash makes the write of that number panic with [Crash], before it has any effect.
	WritesUntilCrash int
	// OnConfigSaved may be nil.
	OnConfigSaved func()

	ticks  int
	parsed parsedConfig
}

// Crash is the value of the panic that stands for a kill.
type Crash struct{}

// New returns a machine that has nothing but a config file.
func New(configText string) *Machine {
	return &Machine{
		Config:     configText,
		Hook:       HookIn("/home"),
		Records:    map[string]string{},
		Items:      map[string]string{},
		CLIEntries: map[string]string{},
		Links:      map[config.ID]bool{},
	}
}

// Clone returns a copy that shares nothing that can change.
func (m *Machine) Clone() *Machine {
	clone := *m
	clone.Records = maps.Clone(m.Records)
	clone.Items = maps.Clone(m.Items)
	clone.CLIEntries = maps.Clone(m.CLIEntries)
	clone.Links = maps.Clone(m.Links)
	clone.OnConfigSaved = nil
	return &clone
}

// HasSameContents compares all that is stored.
func (m *Machine) HasSameContents(other *Machine) bool {
	return m.Config == other.Config && maps.Equal(m.Records, other.Records) && maps.Equal(m.Items, other.Items) &&
		maps.Equal(m.CLIEntries, other.CLIEntries) && maps.Equal(m.Links, other.Links)
}

// Now is a second later at each call.
func (m *Machine) Now() time.Time {
	m.ticks++
	return time.Date(2026, time.January, 1, 0, 0, m.ticks, 0, time.UTC)
}

// Applier returns the machine as one run of a program sees it.
func (m *Machine) Applier() apply.Applier {
	return apply.Applier{
		Machine: &state.Machine{
			Files:   files{m},
			Records: records.Records{Storage: storage{m}, Warn: func(string) {}},
			Hook:    links{m},
			CLI:     cli{m},
			Now:     m.Now,
			NewSeed: func() string { return m.Hook.PathStart + strconv.Itoa(m.ticks) },
		},
		Locks:  noLocks{},
		Revoke: func(context.Context, logins.Stored, resolve.Settings) error { return nil },
	}
}

func (m *Machine) beforeWrite() {
	if m.WritesUntilCrash == 0 {
		return
	}
	m.WritesUntilCrash--
	if m.WritesUntilCrash == 0 {
		panic(Crash{})
	}
}

// set removes the key if data is nil.
func (m *Machine) set(in map[string]string, key string, data []byte) {
	m.beforeWrite()
	if data == nil {
		delete(in, key)
	} else {
		in[key] = string(data)
	}
}

func get(from map[string]string, key string) []byte {
	if text, isThere := from[key]; isThere {
		return []byte(text)
	}
	return nil
}

type noLocks struct{}

func (noLocks) Locked(_ context.Context, _ string, do func() error) error { return do() }
