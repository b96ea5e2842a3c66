package plan

import (
	"fmt"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/records"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
)

// This file says what a change does to the other machines that use a config file.

// checkMounted keeps a login from breaking a profile that works by its plain-text secret on the machine that the
// file comes from.
func (w SaveLogin) checkMounted(s *state.State, profile *state.Profile) error {
	plain := profile.Lines.Get(w.secretKey())
	if plain != "" && !textfile.IsPlaceholder(plain) {
		if err := s.CheckSecretWouldLast(profile, w.Login.Backend); err != nil {
			return err
		}
	}
	if !profile.File.IsMounted || profile.IsManaged() || profile.PlainSecret() == "" || w.IsImport || s.WantsPortable {
		return nil
	}
	cause := fault.Settings.Errorf("%s is mounted from another machine, where profile %q would stop working",
		s.PathOf(profile.File.ID), profile.Name())
	return fault.WithFix(cause,
		"log in under another profile name; or, if that machine has dbx-credential too, pass --portable")
}

// consequences are the changes that follow the edit of a shared profile.
func (w SaveLogin) consequences(profile *state.Profile, id config.ID, lines []cfgfile.Change) []Change {
	if earlier := profile.Login; keepsOwnMethod(profile, w.Login) && earlier != nil && !w.makesObsolete(earlier) {
		// The profile still names the earlier login's method, so only the record can put that aside.
		replaced := earlier.Login
		replaced.Status = records.Replaced
		return []Change{DropTokens{Login: earlier.Stored}, DescribeLogins{ID: id, Logins: []records.Login{replaced}}}
	}
	changesIdentity := func(line cfgfile.Change) bool {
		if line.Key == config.OwnMethodKey {
			return profile.Lines.Get(line.Key) != ""
		}
		return slices.Contains(authtype.Narrowing, line.Key) ||
			line.Key == w.method().Client && profile.Lines.Get(line.Key) != ""
	}
	if profile.Route.IsShared && profile.IsManaged() && slices.ContainsFunc(lines, changesIdentity) {
		return []Change{Warn{Text: fmt.Sprintf(
			"profile %q has another identity now, so other machines that use it need a new login",
			profile.Name())}}
	}
	return nil
}

// costToOthers says what an undo does to the other machines that use a profile, or returns "".
func (r restoration) costToOthers() string {
	switch {
	case !r.profile.MayBeShared() || len(r.lines()) == 0:
		return ""
	case len(r.inPlace()) > 0:
		return "any other machine that shares this file stops using its own login for this profile, and uses this " +
			r.inPlace()[0].SecretName() + " instead"
	case r.removesProfile():
		return "any other machine that shares this file loses this profile"
	}
	return "the SDKs on any other machine that shares this file lose this profile's login, until you log in there again"
}

// repositoryWarning is for a plan that writes secrets into a file.
func repositoryWarning(s *state.State, file *state.File) string {
	return fmt.Sprintf("%s is a link into the git repository %s. Do not commit the secrets.",
		s.PathOf(file.ID), file.Repository)
}

// SharedImportWarnings are for a plan that takes secrets out of the file in use.
func SharedImportWarnings(s *state.State) []string {
	file := s.Current()
	const othersLose = "Each other machine that uses the file loses these secrets, and needs dbx-credential and a login of its own."
	switch {
	case file.Repository != "":
		return []string{fmt.Sprintf(
			"%s is a link into the git repository %s. %s A secret that was committed stays in the history.",
			s.PathOf(file.ID), file.Repository, othersLose)}
	case file.IsMounted:
		return []string{s.PathOf(file.ID) + " is mounted from another machine. " + othersLose}
	case s.WantsPortable:
		return []string{othersLose}
	}
	return nil
}

// describeHookRepair returns the action and the outcome of giving a profile its hook line.
func describeHookRepair(profile *state.Profile) (action, outcome string) {
	if profile.Route.Form == hook.Portable && !profile.Hook.IsPortable() {
		return "make it portable, so that it works on each machine that has dbx-credential on PATH", "it is portable, and works in the SDKs"
	}
	return "point the SDKs at its login", "it now works in the SDKs"
}
