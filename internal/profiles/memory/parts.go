package memory

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

// Backend is the machine's keyring.
const Backend = keyring.SecretService

// The failures that a test can ask for.
var (
	ErrReadOnly = errors.New("the file is read-only")
	ErrLocked   = errors.New("the keyring is locked")
)

type parsedConfig struct {
	file *cfgfile.File
	err  error
}

// File parses the config file.
func (m *Machine) File() (*cfgfile.File, error) {
	if m.parsed.file == nil || m.parsed.file.Text != m.Config {
		m.parsed.file, m.parsed.err = cfgfile.Parse(textfile.File{
			Path:   "~/.databrickscfg",
			Text:   m.Config,
			Exists: true,
		})
	}
	return m.parsed.file, m.parsed.err
}

// files implements [config.Files].
type files struct{ *Machine }

func (files) CurrentID() string                       { return "" }
func (files) IsSame(id, other string) bool            { return id == other }
func (f files) Load(string) (*cfgfile.File, error)    { return f.File() }
func (f files) Reload(string) (*cfgfile.File, error)  { return f.File() }
func (files) LinkTarget(*cfgfile.File) string         { return "" }
func (files) MakePrivate(*cfgfile.File) (bool, error) { return false, nil }

func (f files) Origin(*cfgfile.File) config.Origin { return f.Machine.Origin }

func (f files) WithBackup(string) []textfile.File {
	return []textfile.File{{Path: "~/.databrickscfg", Text: f.Config}}
}

func (f files) ReadOnly(*cfgfile.File) error {
	if f.IsConfigReadOnly {
		return ErrReadOnly
	}
	return nil
}

func (f files) Save(_ *cfgfile.File, text string) error {
	f.beforeWrite()
	f.Config = text
	if f.OnConfigSaved != nil {
		f.OnConfigSaved()
	}
	return nil
}

// storage implements [records.Storage].
type storage struct{ *Machine }

func (storage) Path(folder, key string) string           { return folder + "/" + key }
func (storage) DropTokens(context.Context, string) error { return nil }

func (s storage) IsOnVolume() bool { return s.IsStoreOnVolume }

func (s storage) Keys(folder string) (keys []string, err error) {
	prefix := s.Path(folder, "")
	for path := range s.Records {
		if key, isInFolder := strings.CutPrefix(path, prefix); isInFolder {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys, nil
}

func (s storage) Read(folder, key string) ([]byte, error) {
	return get(s.Records, s.Path(folder, key)), nil
}

func (s storage) Write(folder, key string, data []byte) error {
	s.set(s.Records, s.Path(folder, key), data)
	return nil
}

func (s storage) RemoveRecord(folder, key string) error { return s.Write(folder, key, nil) }

func (s storage) ChooseBackend(context.Context) (keyring.Backend, error) { return Backend, nil }

func (s storage) ReadItem(_ context.Context, _ keyring.Backend, name string) ([]byte, error) {
	return s.readKeyring(s.Items, name)
}

func (s storage) WriteItem(_ context.Context, _ keyring.Backend, name string, data []byte) error {
	if s.DropsItems {
		return nil
	}
	return s.writeKeyring(s.Items, name, data)
}

func (s storage) RemoveItem(_ context.Context, _ keyring.Backend, name string) error {
	return s.writeKeyring(s.Items, name, nil)
}

func (s storage) CheckItemWritable(_ context.Context, _ keyring.Backend, name string, _ int) error {
	_, err := s.readKeyring(s.Items, name)
	return err
}

func (m *Machine) readKeyring(from map[string]string, name string) ([]byte, error) {
	if m.IsKeyringLocked {
		return nil, ErrLocked
	}
	return get(from, name), nil
}

func (m *Machine) writeKeyring(to map[string]string, name string, data []byte) error {
	if m.IsKeyringLocked {
		return ErrLocked
	}
	m.set(to, name, data)
	return nil
}

// HookIn returns the hook of a user with that home, who has the program on PATH.
func HookIn(home string) hook.Program {
	return hook.Program{
		PathStart: home + "/hooks/" + hookpath.Folder(""),
		PathEnd:   "/" + subprocess.SDKHelper,
		BareName:  subprocess.SDKHelper,
		IsOnPath:  true,
		Location:  "/bin/" + subprocess.MainProgram,
	}
}

// links implements [hook.Links].
type links struct{ *Machine }

func (l links) Program() hook.Program    { return l.Hook }
func (l links) HasProgramLink() bool     { return l.Links[""] }
func (l links) RemoveProgramLink() error { return l.Remove("") }

func (l links) Follow(path string) hook.Line {
	line := hook.Line{
		Path:   path,
		IsOurs: strings.Contains(path, subprocess.MainProgram) || strings.Contains(path, subprocess.SDKHelper),
	}
	isInstalled := strings.HasPrefix(path, l.Hook.PathStart) && l.Links[""] && l.Links[config.ID(line.ID())]
	line.IsMissing = line.ID() != "" && !isInstalled
	return line
}

func (l links) Install(id config.ID) error {
	l.beforeWrite()
	l.Links[""] = true
	l.Links[id] = true
	return nil
}

func (l links) Remove(id config.ID) error {
	l.beforeWrite()
	delete(l.Links, id)
	return nil
}

// cli implements [officialcli.CLI].
type cli struct{ *Machine }

func (cli) IsInstalled() bool              { return true }
func (cli) Version(context.Context) string { return "1.13.0" }
func (c cli) LastLogin() time.Time         { return c.LastCLILogin }

func (cli) Store(context.Context) (officialcli.Store, error) {
	return officialcli.Store{Backend: Backend}, nil
}

func (c cli) Read(_ context.Context, _ keyring.Backend, name string) ([]byte, error) {
	return c.readKeyring(c.CLIEntries, name)
}

func (c cli) Write(_ context.Context, _ keyring.Backend, name string, entry []byte, _ bool) error {
	return c.writeKeyring(c.CLIEntries, name, entry)
}

func (c cli) Token(_ context.Context, name string, _ bool) (officialcli.Token, error) {
	entry := officialcli.ParseEntry(get(c.CLIEntries, name), Backend)
	if entry.Token == nil {
		return officialcli.Token{}, errors.New("the CLI has no login")
	}
	return *entry.Token, nil
}

func (c cli) ConfirmReads(ctx context.Context, name string, _ officialcli.Token) error {
	_, err := c.Token(ctx, name, false)
	return err
}

// LacksBusInEditor implements [officialcli.CLI].
func (cli) LacksBusInEditor() bool { return false }
