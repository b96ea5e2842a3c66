package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// LogoutRequest is the command line of logout.
type LogoutRequest struct {
	// Name is that of a profile in the file in use, or "" for an identity that has none.
	Name string
	// IsNamed says that the user has typed that name.
	IsNamed bool
	// Role is a group that a flag or a variable asks for. The profile's own login is not that role's.
	Role   resolve.Setting
	Delete bool
	// CachedUnder has the prefixes of the identity's cached tokens. A method with no stored login has some too.
	CachedUnder []string
	// Unusable says why the identity could not be resolved. Its login can be ended even so.
	Unusable error
}

// LogoutPlan is what a logout is about to do.
type LogoutPlan struct {
	Step Step
	// IsEmpty says that the step would change nothing.
	IsEmpty bool
	// Lost has a sentence for each secret that is deleted, and Notes what else the user should know first.
	Lost, Notes []string
	// StillLoggedIn names the other profiles that have a login, if this one has none.
	StillLoggedIn []string
}

// Logout plans to end the logins of one profile.
func Logout(s *state.State, request LogoutRequest) (LogoutPlan, error) {
	profile := s.Named(request.Name)
	own := loginsToEnd(s, profile)
	isLeaving := profile.Login != nil && len(profile.Login.Users) > 1
	if role := request.Role.Value; role != "" {
		own = slices.DeleteFunc(own, func(login *state.Login) bool { return login.GroupID != role })
		isLeaving = isLeaving && profile.Login.GroupID == role
	}
	hasLogin := len(own) > 0 || isLeaving
	if err := checkLogout(s, profile, request, hasLogin); err != nil {
		return LogoutPlan{}, err
	}

	planned := LogoutPlan{Lost: lostWith(own)}
	planned.Step = profileStep(profile, logOutProfile{
		focus:       state.Focus{Place: profile.Place, LoginIDs: loginIDs(own)},
		id:          profile.ID,
		isLeaving:   isLeaving,
		deletes:     request.Delete,
		includesCLI: request.Role.Value == "" && profile.File.IsUsual,
	})
	if secrets := plainSecrets(profile); request.Delete && secrets != "" {
		planned.Lost = append(planned.Lost,
			fmt.Sprintf("The plain-text %s of profile %q may be the only copy, and will be deleted.",
				secrets, profile.Name()))
	}
	if request.Delete && profile.Exists() && profile.MayBeShared() {
		planned.Lost = append(planned.Lost, fmt.Sprintf("Any other machine that shares this file loses profile %q too.", profile.Name()))
	}
	if entry := profile.CLI; entry.Owner == officialcli.Unknown && entry.Setup == nil {
		planned.Notes = append(planned.Notes, entry.CheckKnown().Error())
	}
	if !hasLogin {
		planned.IsEmpty = !request.Delete && profile.CLI.Setup == nil && s.StoreErr == nil && profile.StoreErr == nil
		planned.Notes = append(planned.Notes, "No login was stored for this identity.")
		for _, other := range s.Current().Profiles {
			if other.Login != nil {
				planned.StillLoggedIn = append(planned.StillLoggedIn, other.Name())
			}
		}
	}
	return planned, nil
}

// loginsToEnd leaves out each login that another profile uses, or may need.
func loginsToEnd(s *state.State, profile *state.Profile) (own []*state.Login) {
	for _, login := range s.LiveLoginsOf(profile.ID) {
		isOnlyUser := login == profile.Login && len(login.Users) == 1
		if isOnlyUser || len(login.Users) == 0 && !s.IsCopy(profile) {
			own = append(own, login)
		}
	}
	// The name also stands for a login whose profile is gone. Once another profile of ours has that name,
	// a secret that may be the only copy is left for an undo.
	hasOwn := !profile.ID.IsFromName()
	for _, orphan := range s.OrphansAt(profile.Place) {
		isAnother := func(other *state.Profile) bool { return other != profile }
		fitsAnother := slices.ContainsFunc(s.ProfilesFitting(orphan), isAnother)
		isSpared := hasOwn && orphan.IsOnlyCopy() && !orphan.IsSecretGone()
		if !fitsAnother && !isSpared && !slices.Contains(own, orphan) {
			own = append(own, orphan)
		}
	}
	return own
}

func checkLogout(s *state.State, profile *state.Profile, request LogoutRequest, hasLogin bool) error {
	name, used := profile.Name(), profile.Login
	switch {
	case request.Role.Value != "" && request.Delete && !hasLogin:
		cause := fault.Settings.Errorf("profile %q is not for the role that %s names", name, request.Role.Source)
		return fault.WithHint(cause, "drop that, or name the role's profile with --profile")
	case request.Unusable != nil && !hasLogin && (!request.Delete || !profile.Exists()):
		return request.Unusable
	case request.Delete && name == "":
		return fault.WithHint(fault.Settings.Errorf("this identity has no profile to delete"),
			"name one with --profile")
	case request.Delete && !request.IsNamed && plainSecrets(profile) != "":
		cause := fault.Settings.Errorf("profile %q holds a plain-text %s, which would be lost",
			name, plainSecrets(profile))
		return fault.WithFix(cause, "to delete it anyway, name it: dbx-credential logout --delete --profile %s",
			printable.ShellWord(name))
	case used != nil && used.MayBeInUse:
		return fault.WithStep(s.File(used.Place.File).Err,
			"fix that file first, as a profile in it may use the same login")
	case used != nil && used.IsOnlyCopy() && len(used.Users) > 1 && s.IsCopy(profile) && !request.Delete:
		cause := fault.Settings.Errorf("profile %q is a copy of profile %q, and uses its %s",
			name, s.Holders(profile.ID)[0].Name(), used.SecretName())
		return fault.WithFix(cause, "to delete only the copy, run: dbx-credential logout --delete %s",
			printable.ShellWord(name))
	}
	return nil
}

func plainSecrets(profile *state.Profile) string {
	return strings.Join(config.SecretKeys(profile.Lines), " and ")
}

func lostWith(logins []*state.Login) (lost []string) {
	for _, login := range logins {
		if login.IsOnlyCopy() {
			lost = append(lost, fmt.Sprintf("The %s of profile %q may be the only copy, and will be deleted.",
				describeSecret(login), login.Place.Profile))
		}
	}
	return lost
}

func describeSecret(login *state.Login) string {
	if len(login.Users) == 0 {
		return "earlier " + login.SecretName()
	}
	return login.SecretName()
}

// LogoutAll plans to end every login.
func LogoutAll(s *state.State) LogoutPlan {
	live := slices.DeleteFunc(slices.Clone(s.Logins), func(login *state.Login) bool { return !login.IsLive() })
	planned := LogoutPlan{Lost: lostWith(live), Step: Step{Wish: logOutEverywhere{loginIDs: loginIDs(live)}}}
	if len(live) == 0 {
		planned.IsEmpty = len(s.CLIEntries) == 0 && s.StoreErr == nil
		planned.Notes = []string{"No logins are stored."}
	}
	return planned
}
