package login

import (
	"cmp"
	"context"
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// fileOnly is the environment without the variables that could add to an identity: a login must
// work later, in a shell that does not have them.
func fileOnly(name string) string {
	switch name {
	case "HOME", "USERPROFILE", cfgfile.Variable, cfgfile.ProvidedVariable, cfgfile.OwnVariable, resolve.CallbackPort.Variable():
		return os.Getenv(name)
	}
	return ""
}

func loadConfig() (*cfgfile.File, error) { return withHome(cfgfile.Load(os.Getenv)) }

// reloadConfig reads the file of an ID from the disk, for an edit.
func reloadConfig(id string) (*cfgfile.File, error) {
	return withHome(cfgfile.Reload(cfgfile.At(id, os.Getenv)))
}

func withHome(file *cfgfile.File, err error) (*cfgfile.File, error) {
	if err == nil && file.Homeless {
		return nil, fault.Settings.Errorf("there is no home folder for .databrickscfg; set HOME or DATABRICKS_CONFIG_FILE")
	}
	return file, err
}

// EditConfig saves what edit makes of .databrickscfg, while no other of our processes changes it.
func EditConfig(ctx context.Context, locks *store.Store, edit func(*cfgfile.File) (string, error)) error {
	return editFile(ctx, locks, cfgfile.CurrentID(os.Getenv), edit)
}

func editFile(ctx context.Context, locks *store.Store, id string, edit func(*cfgfile.File) (string, error)) error {
	return locks.Editing(ctx, func() error {
		file, err := reloadConfig(id)
		if err != nil {
			return err
		}
		text, err := edit(file)
		if err == nil {
			_, err = file.Save(text)
		}
		return err
	})
}

// existing returns the named profile less its bad values, which a login may replace. If the file does
// not have it, the settings are bare but for the name.
func existing(file *cfgfile.File, name string) (resolve.Settings, error) {
	profile, err := file.Profile(name)
	if err != nil || len(profile.Entries) == 0 {
		port := textfile.Getenv(resolve.CallbackPort.Variable())
		bare, badPort := resolve.Settings{Profile: profile.Name, File: file.ID, Pinned: true}.With(resolve.CallbackPort, port)
		return bare, cmp.Or(err, badPort)
	}
	return resolve.Resolve(resolve.Options{Profile: name, Getenv: fileOnly, Omit: badKeys(profile)})
}

func badKeys(profile cfgfile.Profile) (bad []resolve.Key) {
	for _, entry := range profile.Entries {
		key := resolve.Key(entry.Key)
		if _, err := (resolve.Settings{}).With(key, entry.Value); err != nil || entry.Unclosed && slices.Contains(resolve.Keys(), key) {
			bad = append(bad, key)
		}
	}
	return bad
}

// changes lists only what differs, so that a pasted URL or a spelling in the file stays as it is.
func (t *Target) changes(file *cfgfile.File, helper string) (changes []cfgfile.Change, err error) {
	profile, _ := file.Profile(t.settings.Profile)
	replaced := []resolve.Key{resolve.AuthType, resolve.CLIPath}
	for _, key := range append([]resolve.Key{resolve.Host}, slices.DeleteFunc(resolve.Keys(), func(k resolve.Key) bool { return k == resolve.Host })...) {
		value := t.settings.Get(key)
		// A placeholder means nothing, unless it stands where rights were to be taken away.
		isIdle := textfile.IsPlaceholder(profile.Get(string(key))) && key != resolve.Scopes && key != resolve.GroupID
		switch {
		case key == resolve.AuthType:
			changes = append(changes, MethodLines(profile, value, helper)...)
		case key == resolve.CLIPath:
		case value != t.before.Get(key) || isIdle || key == secretKey(t.method()) && profile.Get(string(key)) != "":
			changes = append(changes, cfgfile.Change{Key: string(key), Value: value})
			replaced = append(replaced, key)
		}
	}
	if len(profile.Entries) > 0 {
		_, err = resolve.Resolve(resolve.Options{Profile: profile.Name, Getenv: fileOnly, Omit: replaced})
	}
	return changes, err
}

// editProfile hands the changes to write. A failure to write is an error only if the login needs the
// edit; otherwise it is returned as skipped.
func (t *Target) editProfile(file *cfgfile.File, anchorID string, write func([]cfgfile.Change) error) (skipped, err error) {
	changes, err := t.changes(file, t.flow.Hook().Path(anchorID))
	if err == nil {
		_, err = file.Edited(t.settings.Profile, changes)
	}
	if err != nil {
		return nil, err
	}
	if err = write(changes); err == nil || !slices.ContainsFunc(changes, func(c cfgfile.Change) bool { return !t.isOptional(c) }) {
		return err, nil
	}
	// A file that is made elsewhere, as under Nix, cannot hold a path of this machine's.
	if changes, _ = t.changes(file, bareHelper()); len(changes) == 0 {
		return err, nil
	}
	lines := "\n  [" + t.settings.Profile + "]"
	for _, change := range changes {
		if change.Value == "" {
			lines += "\n  (no " + change.Key + ")"
		} else {
			lines += "\n  " + change.Key + " = " + change.Value
		}
	}
	return nil, fault.WithStep(err, "make it writable, set DATABRICKS_CONFIG_FILE to another file, or give the profile these lines first:"+lines)
}

// bareHelper is the hook's name if PATH has it, and otherwise "".
func bareHelper() string {
	if len(subprocess.LookAll(subprocess.SDKHelper)) > 0 {
		return subprocess.SDKHelper
	}
	return ""
}

func (t *Target) rehearseProfile(file *cfgfile.File) error {
	profile, _ := file.Profile(t.settings.Profile)
	_, err := t.editProfile(file, cmp.Or(anchorID(profile), hookpath.NewID()), func(changes []cfgfile.Change) error {
		text, _ := file.Edited(t.settings.Profile, changes) // It has just been tried.
		if text == file.Text {
			return nil
		}
		data, err := file.Encoding.Encode(text)
		if err != nil {
			return fault.Settings.Errorf("cannot write %s: %w", file.Path, err)
		}
		return safefile.CheckWritable(file.Path, len(data))
	})
	return err
}

// isOptional reports whether the login works without a change, which then only helps other tools.
func (t *Target) isOptional(change cfgfile.Change) bool {
	switch resolve.Key(change.Key) {
	case resolve.WorkspaceID:
		return !t.host.Account && t.before.Get(resolve.WorkspaceID) == ""
	case resolve.CLIPath:
		return true
	case resolve.AuthType, authtype.OwnKey:
		return t.before.Get(resolve.AuthType) == t.method().Name || t.before.Get(resolve.AuthType) == "" && !slices.ContainsFunc(t.before.All(), func(s resolve.Setting) bool { return s.Key.Secret() })
	default:
		return false
	}
}
