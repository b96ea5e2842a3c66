package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/client/wrapper"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type logoutCommand struct {
	Name   string `arg:"" optional:"" name:"profile" help:"The profile to log out of. The default is the one in use."`
	All    bool   `xor:"extent" help:"Remove every login."`
	Delete bool   `xor:"extent" help:"Delete the profile too, and undo each setup that uses it."`
	Yes    bool   `short:"y" help:"Do not ask before deleting a personal access token or a client secret."`
}

func (*logoutCommand) Examples() string {
	return "dbx-credential logout dev\ndbx-credential logout old --delete\ndbx-credential logout --all"
}

func (c *logoutCommand) Run(ctx context.Context, s *session.Session) error {
	if err := s.NameProfile(c.Name); err != nil {
		return err
	}
	if c.All && (s.Profile != "" || s.Host != "") {
		return fault.Settings.Errorf("--all is for every profile; drop it, or drop --profile and --host")
	}
	wrapper.RemoveAbandoned()
	finished, discardsErr := s.Store.FinishDiscards(ctx)
	if finished > 0 {
		s.Sayf("Removed %s that an earlier logout had left in the keyring.", ui.Count(finished, "secret"))
	}
	logins, listErr := s.Store.Logins()
	if c.All {
		return errors.Join(listErr, c.all(ctx, s, logins), discardsErr)
	}
	return errors.Join(listErr, c.one(ctx, s, logins), discardsErr)
}

func (c *logoutCommand) all(ctx context.Context, s *session.Session, logins []store.Login) error {
	if len(logins) == 0 {
		s.Say("No logins are stored.")
	}
	if err := c.confirm(ctx, s, onlyCopies(logins)); err != nil {
		return err
	}
	err := s.Login().End(ctx, logins)
	// An entry outlives a login of ours that the server has ended.
	setups, _ := s.Store.CLISetups()
	for _, setup := range setups {
		err = cmp.Or(err, s.Login().RemoveFromCLI(ctx, store.Place{Profile: setup.Profile}))
	}
	_, dropErr := s.Store.DropTokens(ctx, "")
	return errors.Join(err, dropErr)
}

func (c *logoutCommand) one(ctx context.Context, s *session.Session, logins []store.Login) error {
	flow := s.Login()
	identity, unusable := s.Identity(ctx)
	place := store.Place{File: cfgfile.CurrentID(os.Getenv), Profile: cfgfile.CanonicalName(s.Profile)}
	if unusable == nil {
		place.Profile = identity.Settings.Profile
	}
	logins, others := flow.SplitByProfile(ctx, logins, place.Profile)
	role := identity.Settings.AddedRole()
	if role != "" {
		// The profile's own login is not the role's.
		logins = slices.DeleteFunc(logins, func(l store.Login) bool { return l.GroupID != role })
		if c.Delete && len(logins) == 0 {
			return fault.Settings.Errorf("profile %q is not for the role that %s names; drop that, or name the role's profile with --profile",
				place.Profile, identity.Settings.Lookup(resolve.GroupID).Source)
		}
	}
	// A login can be ended even if its profile is gone or broken, and a broken profile can be deleted.
	profile := login.ProfileAt(place)
	switch {
	case unusable != nil && len(logins) == 0 && (!c.Delete || !hasProfile(place.Profile, os.Getenv)):
		return unusable
	case c.Delete && place.Profile == "":
		return fault.Settings.Errorf("this identity has no profile to delete; name one with --profile")
	case len(logins) == 0:
		s.Say("No login was stored for this identity.")
	case c.Delete:
		logins = slices.DeleteFunc(logins, func(l store.Login) bool { return flow.IsShared(ctx, l, place) })
	}
	for _, shared := range logins {
		if owner := shared.Place(); shared.IsOnlyCopy() && !owner.Is(place) && slices.ContainsFunc(flow.UsersOf(ctx, shared), owner.Is) {
			return fault.WithFix(fault.Settings.Errorf("profile %q is a copy of profile %q, and uses its %s", place.Profile, owner.Profile, shared.SecretName()),
				"to delete only the copy, run: dbx-credential logout --delete %s", printable.ShellWord(place.Profile))
		}
	}
	lost := onlyCopies(logins)
	if secrets := plainSecrets(profile); c.Delete && secrets != "" {
		if s.Profile == "" {
			return fault.WithFix(fault.Settings.Errorf("profile %q holds a plain-text %s, which would be lost", place.Profile, secrets),
				"to delete it anyway, name it: dbx-credential logout --delete --profile %s", printable.ShellWord(place.Profile))
		}
		lost = append(lost, fmt.Sprintf("The plain-text %s of profile %q may be the only copy, and will be deleted.", secrets, place.Profile))
	}
	if err := c.confirm(ctx, s, lost); err != nil {
		return err
	}
	failures := flow.End(ctx, logins)
	if failures == nil && role == "" {
		failures = flow.RemoveFromCLI(ctx, place)
	}
	if unusable == nil {
		for _, method := range flows.Methods() {
			_, err := s.Store.DropTokens(ctx, identity.LoginKey(method).Digest())
			failures = errors.Join(failures, err)
		}
	}
	switch {
	case c.Delete:
		return errors.Join(failures, deleteProfile(ctx, s, profile))
	case unusable != nil:
		return failures
	case len(logins) == 0 && len(others) > 0:
		s.Sayf("Still logged in: %s. Pass --profile, or --all.", cfgfile.ListNames(others))
	}
	sayWhatRemains(ctx, s, identity.Source, profile)
	return failures
}

func onlyCopies(logins []store.Login) (lines []string) {
	for _, login := range logins {
		if login.IsOnlyCopy() {
			lines = append(lines, fmt.Sprintf("The %s of profile %q may be the only copy, and will be deleted.", login.SecretName(), login.Profile))
		}
	}
	return lines
}

// confirm asks only on a terminal, so that a script goes on working.
func (c *logoutCommand) confirm(ctx context.Context, s *session.Session, lost []string) error {
	if len(lost) == 0 || c.Yes || s.Terminal() == nil {
		return nil
	}
	lost = append(lost, "To write a stored secret back into the config file instead, run: dbx-credential import --undo")
	_, err := session.Operator{Session: s}.Allows(ctx, govern.Plan{Lines: lost, Destroys: true})
	return err
}

func sayWhatRemains(ctx context.Context, s *session.Session, source *session.Source, profile cfgfile.Profile) {
	if report, err := source.State(ctx); err == nil && report.Login == nil {
		s.Sayf("This identity still has another credential (%s): %s.", report.Method, credentialSource(report))
	} else if secrets := plainSecrets(profile); secrets != "" && login.IsOurs(profile) {
		s.Sayf("To use the profile's plain-text %s again, run: dbx-credential import --undo %s", secrets, printable.ShellWord(profile.Name))
	}
}

func hasProfile(name string, getenv func(string) string) bool {
	file, err := cfgfile.Load(getenv)
	return err == nil && file.Has(name)
}

// plainSecrets names the keys of a profile that hold one, or returns "".
func plainSecrets(profile cfgfile.Profile) string {
	var keys []string
	for _, entry := range profile.Entries {
		if resolve.Key(entry.Key).Secret() && entry.Value != "" {
			keys = append(keys, entry.Key)
		}
	}
	return strings.Join(keys, " and ")
}

// deleteProfile undoes the setups first, so that a failure leaves none that names a missing profile.
func deleteProfile(ctx context.Context, s *session.Session, profile cfgfile.Profile) error {
	name := profile.Name
	// A setup names a profile of whichever file is in use, so the usual file's may need it still.
	isShared := !cfgfile.IsSame(cfgfile.CurrentID(os.Getenv), "") && hasProfile(name, cfgfile.At("", os.Getenv))
	_, err := client.RemoveAll(ctx, serverClients(s.ClientEnv()), func(setup client.Setup) bool { return setup.Profile == name && !isShared })
	if err == nil {
		err = login.EditConfig(ctx, s.Store, func(file *cfgfile.File) (string, error) { return file.Without(name) })
	}
	if err != nil {
		return err
	}
	if secrets := plainSecrets(profile); secrets != "" {
		s.Sayf("Profile %q is deleted, with its plain-text %s. That stays valid until it is revoked or expires.", name, secrets)
	} else {
		s.Sayf("Profile %q is deleted.", name)
	}
	return s.Login().ForgetAnchor(hookpath.ID(profile.Get(string(resolve.CLIPath))))
}
