package resolve

import (
	"cmp"
	"strconv"

	"github.com/dbx-credential/dbx-credential/internal/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/fault"
	"github.com/dbx-credential/dbx-credential/internal/printable"
)

func (o Options) flagLayer() (Settings, error) {
	var layer Settings
	err := cmp.Or(
		layer.add(Setting{AccountID, o.AccountID, FromFlag, "--account-id"}),
		layer.add(Setting{AuthType, o.AuthType, FromFlag, "--auth-type"}),
		layer.add(Setting{Host, o.Host, FromFlag, "--host"}),
	)
	return layer, err
}

// environmentLayer reads the variables whose key is wanted, so that a bad value in another one
// does not stop an identity that would never use it.
func (o Options) environmentLayer(wanted func(Key) bool) (Settings, error) {
	var layer Settings
	for _, s := range specs {
		if s.variable == "" || !wanted(s.key) {
			continue
		}
		if err := layer.add(Setting{s.key, o.getenv(s.variable), FromEnvironment, s.variable}); err != nil {
			return layer, err
		}
	}
	if wanted(OIDCTokenEnv) && o.getenv(defaultOIDCVariable) != "" {
		layer.fill(Setting{OIDCTokenEnv, defaultOIDCVariable, FromEnvironment, defaultOIDCVariable})
	}
	return layer, nil
}

// config reads the file at most once, and only for an identity that needs it.
func (r *resolver) config() (*cfgfile.File, error) {
	var err error
	if r.file == nil {
		r.file, err = cfgfile.Load(r.getenv)
	}
	return r.file, err
}

// profileLayer returns what it could read even with an error. An empty profile has no name.
func profileLayer(file *cfgfile.File, name string) (Settings, error) {
	profile, problem := file.Profile(name)
	var layer Settings
	if len(profile.Entries) > 0 {
		layer.Profile, layer.File = profile.Name, file.ID
	}
	for _, hostTurn := range []bool{false, true} {
		for _, entry := range profile.Entries {
			key := Key(entry.Key)
			if (key == Host) != hostTurn {
				continue
			}
			if entry.Unclosed && key.spec().role != unknown {
				problem = cmp.Or(problem, file.ErrorAt(entry.Line, "the quote in %s is never closed; close or remove it", key))
			}
			if meant := key.misspelt(); meant != "" {
				problem = cmp.Or(problem, file.ErrorAt(entry.Line, "no tool reads the key %s; write it as %s", key, meant))
			}
			source := file.Path + ":" + strconv.Itoa(entry.Line)
			problem = cmp.Or(problem, layer.add(Setting{key, entry.Value, FromProfile, source}))
		}
	}
	return layer, problem
}

// namedProfile is profileLayer for a profile that must exist.
func (r *resolver) namedProfile(name string) (Settings, error) {
	if err := cfgfile.CheckName(name); err != nil {
		return Settings{}, err
	}
	file, err := r.config()
	if err != nil {
		return Settings{}, err
	}
	layer, err := profileLayer(file, name)
	if err != nil || layer.Profile != "" {
		return layer, err
	}
	others := ""
	if names := file.Names(); len(names) > 0 {
		others = " (it has " + cfgfile.ListNames(names) + ")"
	}
	return layer, fault.Settings.Errorf("there is no profile %q in %s%s\nto create it, run: dbx-credential login --profile %s",
		name, file.Path, others, printable.ShellWord(name))
}
