package plan

import (
	"cmp"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// restoration is the decision of what one profile becomes when we let go of it. The sentence in the plan
// and the edit are both made from it.
//
// The profile gets back each secret that was taken out of it. If it never had a way to log in of its own, it
// takes the stored secret that it uses. Any other secret goes into a new profile, so that none is lost.
type restoration struct {
	profile *state.Profile
	// record is the zero value if it is lost, or if an earlier release kept none.
	record    records.Profile
	isLeaving bool

	// logins are all that belong to the profile.
	logins []*state.Login
	// returned go back where they were, adopted goes where there was none, and the spare ones go elsewhere.
	returned []*state.Login
	adopted  *state.Login
	spare    []*state.Login
}

func restore(s *state.State, profile *state.Profile, isLeaving bool) restoration {
	r := restoration{profile: profile, isLeaving: isLeaving, logins: loginsToRestore(s, profile)}
	if profile.Record != nil {
		r.record = *profile.Record
	}
	if !wasTakenOver(profile, r.record) {
		r.returned = r.findReturned()
		r.adopted = r.findAdopted()
	}
	for _, login := range r.logins {
		isOfAnotherProfile := len(login.Users) > 0 && login != profile.Login
		if login.IsOnlyCopy() && !slices.Contains(r.inPlace(), login) && !isOfAnotherProfile &&
			!hasSpareProfile(login, profile) {
			r.spare = append(r.spare, login)
		}
	}
	return r
}

// loginsToRestore also takes the login of a profile that an earlier release wrote and the user has
// renamed, if no other can be meant.
func loginsToRestore(s *state.State, profile *state.Profile) []*state.Login {
	own := s.LiveLoginsOf(profile.ID)
	if len(own) > 0 || !profile.ID.IsFromName() || !profile.HasHookLines() {
		return own
	}
	found := s.Candidates(profile)
	if len(found) != 1 || found[0].ProfileID != "" {
		return nil
	}
	isRival := func(other *state.Profile) bool { return other != profile && other.HasHookLines() }
	if slices.ContainsFunc(s.ProfilesFitting(found[0]), isRival) {
		return nil
	}
	return found
}

func (r restoration) inPlace() []*state.Login {
	if r.adopted != nil {
		return []*state.Login{r.adopted}
	}
	return r.returned
}

// isForHost keeps a secret out of a profile whose host has been changed.
func (r restoration) isForHost(login *state.Login) bool {
	settings := r.profile.Settings
	isForAccount := login.AccountID == "" || login.AccountID == settings.Get(resolve.AccountID)
	return login.IsOnlyCopy() && login.Host == settings.Location() && isForAccount
}

func (r restoration) findReturned() (returned []*state.Login) {
	for _, method := range authtype.WithSecrets() {
		line, _ := r.record.Line(method.Secret())
		if r.record.Created || !line.WasSecret || r.profile.Lines.Get(method.Secret()) != "" {
			continue
		}
		// The official CLI's login removes client_id, so a profile without one takes any.
		client := r.valueAfterUndo(method.Client)
		fitting := slices.DeleteFunc(slices.Clone(r.logins), func(login *state.Login) bool {
			return login.Method != method.Name || !r.isForHost(login) || client != "" && login.ClientID != client
		})
		if len(fitting) > 0 {
			returned = append(returned, successorOfOriginal(fitting))
		}
	}
	return returned
}

// successorOfOriginal returns the newest secret of the user whose secret was in the file. That one has
// often expired or been rotated since.
func successorOfOriginal(newestFirst []*state.Login) *state.Login {
	at := slices.IndexFunc(newestFirst, func(login *state.Login) bool { return login.WasInFile })
	if at < 0 || newestFirst[at].User == "" {
		return newestFirst[0]
	}
	user := newestFirst[at].User
	return newestFirst[slices.IndexFunc(newestFirst, func(login *state.Login) bool { return login.User == user })]
}

func (r restoration) findAdopted() *state.Login {
	first, _ := r.record.Line(config.AuthTypeKey)
	hadMethodWithoutSecret := first.Was != "" && authtype.Named(first.Was).Secret() == ""
	if len(r.returned) > 0 || hadMethodWithoutSecret || config.HasPlainCredential(r.profile.Lines) {
		return nil
	}
	used := r.profile.Login
	if used != nil && used.IsOnlyCopy() {
		return used
	}
	for _, login := range r.logins {
		// A browser login that still works gives way only to the secret that it took the place of: one that was in
		// the file, or a token of the same user.
		givesWay := used == nil || r.isLeaving || login.WasInFile || login.Person() != "" && login.User == used.User
		if r.isForHost(login) && obeysNarrowing(r.profile, login.Type()) && givesWay {
			return login
		}
	}
	return nil
}

func obeysNarrowing(profile *state.Profile, method authtype.Type) bool {
	return !slices.ContainsFunc(authtype.Narrowing, func(key string) bool {
		return profile.Lines.Get(key) != "" && !slices.Contains(method.Supports, key)
	})
}

// isReverted reports whether a recorded line goes back. One that someone has changed since stays.
func (r restoration) isReverted(line records.Line) bool {
	isOrdinary := !config.IsManagedKey(line.Key) && !line.WasSecret
	return isOrdinary && !r.record.Created && r.profile.Lines.Get(line.Key) == line.Wrote
}

func (r restoration) valueAfterUndo(key string) string {
	if line, isRecorded := r.record.Line(key); isRecorded && r.isReverted(line) {
		return line.Was
	}
	return r.profile.Lines.Get(key)
}

func (r restoration) authType() string {
	first, isWhole := r.record.Line(config.AuthTypeKey)
	now := r.profile.Lines.Get(config.AuthTypeKey)
	switch {
	case r.adopted != nil:
		return r.adopted.Method
	case len(r.returned) > 0 && isWhole && r.hasCredentialFor(first.Was):
		return first.Was
	case len(r.returned) > 0:
		return r.returned[0].Method
	case now != authtype.Browser && now != first.Wrote:
		return now // Someone else has chosen it since.
	case isWhole && !r.record.Created:
		return first.Was
	case config.HasPlainCredential(r.profile.Lines):
		return ""
	}
	return cmp.Or(r.profile.Lines.Get(config.OwnMethodKey), now)
}

// hasCredentialFor reports whether the profile has what a method needs, once its secrets are back.
func (r restoration) hasCredentialFor(method string) bool {
	key := authtype.Named(method).Secret()
	isReturned := slices.ContainsFunc(r.returned, func(login *state.Login) bool { return login.Method == method })
	return key == "" || isReturned || r.profile.Lines.Get(key) != ""
}

// keepsBrowserLogin reports whether the profile goes on using its login, as it has no other way to log in.
func (r restoration) keepsBrowserLogin() bool {
	used := r.profile.Login
	if r.isLeaving || used == nil || used.IsOnlyCopy() || len(r.inPlace()) > 0 ||
		config.HasPlainCredential(r.profile.Lines) {
		return false
	}
	return r.authType() == "" || r.authType() == authtype.Browser
}

// removesProfile reports whether we made the profile, and nothing else has come to depend on it.
func (r restoration) removesProfile() bool {
	if !r.isLeaving || !r.record.Created || r.adopted != nil {
		return false
	}
	cli := r.profile.CLI
	hasOwnCLILogin := cli.Owner != officialcli.Nobody && cli.Owner != officialcli.Us
	if hasOwnCLILogin || cli.Setup != nil && cli.Setup.DisplacedIn != "" {
		return false
	}
	return !slices.ContainsFunc(r.profile.Lines.Entries, func(entry cfgfile.Entry) bool {
		line, isRecorded := r.record.Line(entry.Key)
		isOurs := entry.Key == config.IDKey || entry.Key == config.OwnMethodKey ||
			entry.Key == config.HookKey && r.profile.Hook.IsOurs
		return !isOurs && (!isRecorded || line.Wrote != entry.Value)
	})
}

// lines returns the edit of the profile.
func (r restoration) lines() []cfgfile.Change {
	id := ""
	if r.keepsBrowserLogin() && !r.profile.ID.IsFromName() {
		id = string(r.profile.ID)
	}
	lines := []cfgfile.Change{{Key: config.OwnMethodKey}, {Key: config.IDKey, Value: id}}
	if r.profile.Hook.IsOurs {
		first, _ := r.record.Line(config.HookKey)
		lines = append(lines, cfgfile.Change{Key: config.HookKey, Value: first.Was, Layout: &first.Layout})
	}
	lines = append(lines, cfgfile.Change{Key: config.AuthTypeKey, Value: r.authType()})
	for _, line := range r.record.Lines {
		// A secret that the profile never had needs the lines that came with it.
		if r.adopted == nil && r.isReverted(line) {
			lines = append(lines, cfgfile.Change{Key: line.Key, Value: line.Was, Layout: &line.Layout})
		}
	}
	lines = differing(r.profile, lines)
	for _, login := range r.inPlace() {
		method := login.Type()
		client := r.valueAfterUndo(method.Client)
		if r.adopted != nil {
			client = r.profile.Lines.Get(method.Client)
		}
		if method.Client != "" && client != login.ClientID {
			lines = append(lines, cfgfile.Change{Key: method.Client, Value: login.ClientID})
		}
		taken, _ := r.record.Line(method.Secret())
		lines = append(lines, cfgfile.Change{Key: method.Secret(), Value: login.Secret, Layout: &taken.Layout})
	}
	return lines
}
