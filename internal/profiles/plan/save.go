package plan

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// SaveLogin wishes that a profile uses a credential that has just been checked. It is the end of a login,
// an import and a rotation. Whatever secret the profile had before is kept.
type SaveLogin struct {
	// Before is the profile when the login began, and After what it is to be.
	Before, After resolve.Settings
	// Login has a new ID.
	Login  records.Login
	Secret string
	// IsAccountHost says that the host serves many workspaces, so that the profile needs its workspace_id.
	IsAccountHost bool
	// IsImport says that the user has agreed to what it costs the other users of the file.
	IsImport bool
	// Browser is the command to remember for the profile, or "".
	Browser string
}

// Look implements [Wish].
func (w SaveLogin) Look() state.Look { return lookAt(state.Focus{Place: config.PlaceOf(w.After)}) }

// Next implements [Wish].
func (w SaveLogin) Next(s *state.State) ([]Change, error) {
	if len(s.CopiesOf(w.Login.ID)) > 0 {
		return nil, nil
	}
	profile := s.Profile(config.PlaceOf(w.After))
	id := w.chooseID(s, profile)
	lines, err := w.lines(s, profile, id)
	if err != nil {
		return nil, err
	}

	login := w.Login
	login.WasInFile = w.Secret == profile.Lines.Get(w.secretKey())
	moved := moveLogins(s, profile, id, w.makesObsolete)
	for _, earlier := range w.replacedLogins(s, profile, id) {
		if w.makesObsolete(earlier) {
			login.WasInFile = login.WasInFile || earlier.WasInFile && earlier.Secret == w.Secret
			moved.ends = append(moved.ends, EndLogin{Login: earlier.Stored})
		}
	}

	changes := w.keepPlainSecret(s, profile, id)
	changes = append(changes, AddLogin{ID: id, Login: login, Secret: w.Secret})
	changes = append(changes, recordedEdit(profile, recordFor(s, profile, id), lines)...)
	changes = append(changes, w.signIn(s, profile, id)...)
	return moved.around(append(changes, w.consequences(profile, id, lines)...)...), nil
}

// signIn keeps the browser, and forgets the earlier user.
func (w SaveLogin) signIn(s *state.State, profile *state.Profile, id config.ID) (changes []Change) {
	if id != profile.ID && len(s.Holders(profile.ID)) < 2 {
		changes = forgetSignIn(s, profile.ID)
	}
	if w.Browser == "" {
		return append(changes, forgetSignIn(s, id)...)
	}
	return append(changes, SaveSignIn{SignIn: records.SignIn{ID: id, Browser: w.Browser}})
}

// Lines returns the edit of the profile, so that it can be rehearsed before a browser opens or a secret is made.
func (w SaveLogin) Lines(s *state.State) ([]cfgfile.Change, error) {
	profile := s.Profile(config.PlaceOf(w.After))
	return w.lines(s, profile, w.chooseID(s, profile))
}

func (w SaveLogin) method() authtype.Type { return authtype.Named(w.After.Get(resolve.AuthType)) }

func (w SaveLogin) secretKey() string { return w.method().Secret() }

// chooseID gives a profile its earlier ID again if it has the same secret again, as after an import that was
// interrupted, or after the file was restored from a backup.
func (w SaveLogin) chooseID(s *state.State, profile *state.Profile) config.ID {
	if profile.ID.IsFromName() && profile.Fixed() == nil {
		for _, orphan := range s.OrphansAt(profile.Place) {
			if orphan.Secret != "" && orphan.Secret == w.Secret && orphan.Legacy == nil &&
				!orphan.ProfileID.IsFromName() {
				return orphan.ProfileID
			}
		}
	}
	return ownID(s, profile, len(s.Holders(profile.ID)) > 1)
}

// replacedLogins lists the logins that are no other profile's, and that the new one takes the place of.
func (w SaveLogin) replacedLogins(s *state.State, profile *state.Profile, id config.ID) []*state.Login {
	replaced := slices.Clone(s.OrphansAt(profile.Place))
	if len(s.Holders(profile.ID)) == 1 {
		replaced = append(replaced, s.LiveLoginsOf(profile.ID)...)
	}
	return slices.DeleteFunc(replaced, func(login *state.Login) bool {
		mayFitAnother := login.ProfileID != id && s.IsOrphan(login) && len(s.ProfilesFitting(login)) > 0
		return login.MayBeInUse || mayFitAnother && login.Secret != w.Secret
	})
}

// makesObsolete reports whether nothing is lost with an earlier login once the new one is stored.
func (w SaveLogin) makesObsolete(earlier *state.Login) bool {
	// A keyring that cannot be reached may report every item as missing. This one is about to take a write.
	isGone := earlier.IsSecretGone() && earlier.Backend == w.Login.Backend
	return !earlier.IsOnlyCopy() || earlier.Secret == w.Secret || isGone
}

// keepPlainSecret stores the secret that the edit takes out of the file, if the login has brought another.
func (w SaveLogin) keepPlainSecret(s *state.State, profile *state.Profile, id config.ID) []Change {
	plain := profile.Lines.Get(w.secretKey())
	if plain == "" || plain == w.Secret || textfile.IsPlaceholder(plain) || !printable.IsWord(plain) {
		return nil
	}
	kept := records.Login{Backend: w.Login.Backend, Created: s.Now, Status: records.Replaced, WasInFile: true}
	kept.LoginKey = w.Login.LoginKey
	kept.ClientID = profile.Lines.Get(w.method().Client)
	kept.AccountID = w.Login.AccountID
	kept.ID = newLoginID(s, "plain text")
	return []Change{AddLogin{ID: id, Login: kept, Secret: plain}}
}

func (w SaveLogin) lines(s *state.State, profile *state.Profile, id config.ID) ([]cfgfile.Change, error) {
	if err := cmp.Or(profile.File.Err, profile.StoreErr, w.checkUnchanged(profile)); err != nil {
		return nil, err
	}
	if err := cmp.Or(s.CheckPortable(profile), w.checkMounted(s, profile)); err != nil {
		return nil, err
	}
	settingLines, err := w.settingLines(profile)
	if err != nil {
		return nil, err
	}
	if profile.Fixed() != nil {
		return nil, w.checkWorksUnedited(s, profile, id, settingLines)
	}
	return append(settingLines, ourLines(s, profile, id, &w.Login)...), nil
}

// checkUnchanged is needed because minutes may have passed in the browser.
func (w SaveLogin) checkUnchanged(profile *state.Profile) error {
	now, err := config.SettingsBeforeLogin(profile.File.Parsed, profile.Name())
	if err != nil {
		return err
	}
	if host := now.Get(resolve.Host); host != "" && host != w.After.Get(resolve.Host) {
		return fault.WithHint(fmt.Errorf("profile %q was changed to %s meanwhile", profile.Name(), host),
			"log in again under another name")
	}
	key := resolve.Key(w.secretKey())
	if now.Get(key) != "" && now.Get(key) != w.Before.Get(key) {
		return fault.WithHint(fmt.Errorf("the %s of profile %q was changed meanwhile, and stays", key, profile.Name()),
			"try again")
	}
	return nil
}

// settingLines lists only what differs, so that a pasted URL or a spelling in the file stays as it is.
func (w SaveLogin) settingLines(profile *state.Profile) (lines []cfgfile.Change, err error) {
	replaced := []resolve.Key{resolve.AuthType, resolve.CLIPath}
	others := slices.DeleteFunc(resolve.Keys(), func(key resolve.Key) bool {
		return key == resolve.Host || slices.Contains(replaced, key)
	})
	for _, key := range append([]resolve.Key{resolve.Host}, others...) {
		written := profile.Lines.Get(string(key))
		// A placeholder means nothing, unless it stands where rights were to be taken away.
		isIdle := textfile.IsPlaceholder(written) && !slices.Contains(authtype.Narrowing, string(key))
		// Left in the file, the secret would override the login.
		isSecret := string(key) == w.secretKey() && written != ""
		isOfOwnMethod := key == resolve.ClientID && keepsOwnMethod(profile, w.Login)
		if w.After.Get(key) != w.Before.Get(key) && !isOfOwnMethod || isIdle || isSecret {
			lines = append(lines, cfgfile.Change{Key: string(key), Value: w.After.Get(key)})
			replaced = append(replaced, key)
		}
	}
	if profile.Exists() {
		_, err = config.Settings(profile.File.Parsed, profile.Name(), replaced...)
	}
	return lines, err
}

// checkWorksUnedited fails unless the login works in a file that cannot be written, as under Nix.
func (w SaveLogin) checkWorksUnedited(
	s *state.State, profile *state.Profile, id config.ID, lines []cfgfile.Change,
) error {
	// A file that is made elsewhere cannot hold a path of this machine's.
	if !keepsOwnMethod(profile, w.Login) {
		lines = append(lines, hook.Lines(profile.Lines, profile.Hook, w.method().Name, s.Hook.BareName)...)
	}
	if id != profile.ID {
		lines = append(lines, cfgfile.Change{Key: config.IDKey, Value: string(id)})
	}
	if !slices.ContainsFunc(lines, w.isNeeded) {
		return nil
	}
	if profile.File.ReadOnly == nil {
		return fault.WithFix(profile.Fixed(),
			"this login would have to change it, so log in under another profile name")
	}
	shown := "\n  [" + profile.Name() + "]"
	for _, line := range lines {
		if line.Value == "" {
			shown += "\n  (no " + line.Key + ")"
		} else {
			shown += "\n  " + line.Key + " = " + line.Value
		}
	}
	return fault.WithStep(profile.File.ReadOnly,
		"make it writable, set DATABRICKS_CONFIG_FILE to another file, or give the profile these lines first:"+shown)
}

// isNeeded reports whether the login fails without a line. The others only help other tools.
func (w SaveLogin) isNeeded(line cfgfile.Change) bool {
	switch line.Key {
	case string(resolve.WorkspaceID):
		return w.IsAccountHost || w.Before.Get(resolve.WorkspaceID) != ""
	case config.HookKey:
		return false
	case config.AuthTypeKey, config.OwnMethodKey:
		named := w.Before.Get(resolve.AuthType)
		hasSecret := slices.ContainsFunc(w.Before.All(), func(setting resolve.Setting) bool {
			return setting.Key.Secret()
		})
		return named != w.method().Name && (named != "" || hasSecret)
	}
	return true
}
