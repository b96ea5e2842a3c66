package resolve

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/ci"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
)

func (o Options) flagLayer() (Settings, error) {
	var layer Settings
	err := cmp.Or(
		layer.add(Setting{AccountID, o.AccountID, FromFlag, "--account-id"}),
		layer.add(Setting{AuthType, o.AuthType, FromFlag, "--auth-type"}),
		layer.add(Setting{WorkspaceID, o.WorkspaceID, FromFlag, "--workspace-id"}),
		layer.add(Setting{GroupID, o.GroupID, FromFlag, "--group-id"}),
		layer.add(Setting{Scopes, o.Scopes, FromFlag, "--scopes"}),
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
		for _, name := range s.variables() {
			if err := layer.addVariable(s, name, o.getenv(name)); err != nil {
				return layer, err
			}
		}
	}
	if wanted(OIDCTokenEnv) && o.getenv(defaultOIDCVariable) != "" {
		layer.fill(Setting{OIDCTokenEnv, defaultOIDCVariable, FromEnvironment, defaultOIDCVariable})
	}
	return layer, nil
}

// addVariable reads a value as the file does, unless it is free text such as a path or a secret.
func (s *Settings) addVariable(of spec, name, value string) error {
	if of.clean != nil && value != "" {
		parsed := textfile.ParseValue(value)
		if value = parsed.Text; parsed.Unclosed {
			return fault.WithHint(fault.Settings.Errorf("%s: its quote is never closed", name), "close or remove it")
		}
	}
	return s.add(Setting{of.key, value, FromEnvironment, name})
}

// profileLayer returns what it could read even with an error. An empty profile has no name.
func (r *resolver) profileLayer(file *cfgfile.File, name string) (Settings, error) {
	provided, err := cfgfile.LoadProvided(r.getenv, name)
	file = cmp.Or(provided, file)
	profile, problem := file.Profile(name)
	problem = cmp.Or(err, problem)
	var layer Settings
	if len(profile.Entries) > 0 {
		layer.Profile = profile.Name
		layer.File = file.ID
	}
	layer.fill(Setting{Key: authtype.HookIDNote, Value: hookpath.ID(profile.Get(string(CLIPath))), Layer: FromProfile})
	layer.fill(Setting{Key: authtype.NamedMethodNote, Value: profile.Get(string(AuthType)), Layer: FromProfile})
	if hasOwnMethod(profile) {
		layer.fill(Setting{Key: authtype.OwnMethodNote, Value: "true", Layer: FromProfile})
		profile.Entries = withOwnMethod(profile)
	}
	for _, hostTurn := range []bool{false, true} {
		for _, entry := range profile.Entries {
			if key := Key(entry.Key).canonical(); (key == Host) == hostTurn &&
				!slices.Contains(r.Omit, Key(entry.Key)) {
				problem = cmp.Or(problem, layer.addEntry(file, key, entry))
			}
		}
	}
	return layer, problem
}

// hasOwnMethod reports whether dbx_auth_type applies. Another auth_type was written later, by a person
// or the official CLI, and stands. So does a token with no auth_type, which "databricks configure" leaves.
func hasOwnMethod(profile cfgfile.Profile) bool {
	forSDKs := strings.ToLower(profile.Get(string(AuthType)))
	return profile.Get(string(ownAuthType)) != "" && (forSDKs == authtype.Browser ||
		forSDKs == "" && profile.Get(string(Token)) == "")
}

// withOwnMethod puts dbx_auth_type in the place of an auth_type that is there for the SDKs.
func withOwnMethod(profile cfgfile.Profile) []cfgfile.Entry {
	entries := slices.DeleteFunc(profile.Entries, func(e cfgfile.Entry) bool { return e.Key == string(AuthType) })
	entries[slices.IndexFunc(entries, func(e cfgfile.Entry) bool {
		return e.Key == string(ownAuthType)
	})].Key = string(AuthType)
	return entries
}

func (s *Settings) addEntry(file *cfgfile.File, key Key, entry cfgfile.Entry) error {
	twin := s.Lookup(key)
	err := s.add(Setting{key, entry.Value, FromProfile, file.Path + ":" + strconv.Itoa(entry.Line)})
	switch meant := key.misspelt(); {
	case entry.Unclosed && key.spec().role != unknown:
		return fault.WithHint(file.ErrorAt(entry.Line, "the quote in %s is never closed", key), "close or remove it")
	case meant != "":
		return fault.WithHint(file.ErrorAt(entry.Line, "no tool reads the key %s", key), "write it as %s", meant)
	case twin.Value != "" && entry.Value != "" && twin.Value != entry.Value:
		return fault.WithHint(file.ErrorAt(entry.Line, "%s is already set by %s", entry.Key, twin.Source), "remove one")
	}
	return err
}

// config reads the file at most once, and only for an identity that needs it.
func (r *resolver) config() (*cfgfile.File, error) {
	var err error
	if r.file == nil {
		r.file, err = cfgfile.Load(r.getenv)
	}
	return r.file, err
}

// namedProfile is profileLayer for a profile that must exist. namedBy is the setting that names it.
func (r *resolver) namedProfile(name, namedBy string) (Settings, error) {
	if err := cfgfile.CheckName(name); err != nil {
		return Settings{}, fault.Settings.Errorf("%s: %w", namedBy, err)
	}
	file, err := r.config()
	if err != nil {
		return Settings{}, err
	}
	layer, err := r.profileLayer(file, name)
	if err != nil || layer.Profile != "" {
		return layer, err
	}
	where := file.Path
	if file.ID != "" {
		where += ", the file that DATABRICKS_CONFIG_FILE names"
	}
	if names := file.Names(); len(names) > 0 {
		where += " (it has " + cfgfile.ListNames(names) + ")"
	}
	err = fault.Settings.Errorf("%s names the profile %q, but there is no profile of that name in %s",
		namedBy, name, where)
	if nearest := file.Nearest(name); nearest != "" {
		err = fault.WithFix(err, "did you mean %q?", nearest)
	}
	if ci.IsKnownRunner(r.getenv) {
		return layer, fault.WithFix(err, "%s; then name no profile", ci.Advice)
	}
	return layer, fault.WithFix(err, "to create it, run: dbx-credential login --profile %s", printable.ShellWord(name))
}
