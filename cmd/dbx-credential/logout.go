package main

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type logoutCommand struct {
	All    bool `xor:"extent" help:"Remove every login."`
	Delete bool `xor:"extent" help:"Delete the profile too, and undo each setup that uses it."`
}

func (*logoutCommand) Examples() string {
	return "dbx-credential logout --profile dev\ndbx-credential logout --profile old --delete\ndbx-credential logout --all"
}

func (c *logoutCommand) Run(ctx context.Context, s *session.Session) error {
	logins, listErr := s.Store.Logins()
	if c.All {
		if s.Profile != "" || s.Host != "" {
			return fault.Settings.Errorf("--all is for every profile; drop it, or drop --profile and --host")
		}
		if len(logins) == 0 {
			s.Say("No logins are stored.")
		}
		err := s.Login().End(ctx, logins)
		_, dropErr := s.Store.DropTokens(ctx, "")
		return errors.Join(listErr, err, dropErr)
	}
	identity, unusable := s.Identity(ctx)
	profile := cfgfile.CanonicalName(s.Profile)
	if unusable == nil {
		profile = identity.Settings.Profile
	}
	logins, others := login.SplitByProfile(logins, profile)
	if role := identity.Settings.Lookup(resolve.GroupID); role.Value != "" && role.Layer != resolve.FromProfile {
		// The profile's own login is not the role's.
		logins = slices.DeleteFunc(logins, func(l store.Login) bool { return l.GroupID != role.Value })
		if c.Delete && len(logins) == 0 {
			return fault.Settings.Errorf("profile %q is not for the role that %s names; drop that, or name the role's profile with --profile", profile, role.Source)
		}
	}
	// A login can be ended even if its profile is gone or broken, and a broken profile can be deleted.
	switch {
	case unusable != nil && len(logins) == 0 && (!c.Delete || !hasProfile(profile, os.Getenv)):
		return unusable
	case c.Delete && profile == "":
		return fault.Settings.Errorf("this identity has no profile to delete; name one with --profile")
	}
	secrets := plainSecrets(profile)
	if c.Delete && secrets != "" && s.Profile == "" {
		return fault.Settings.Errorf("profile %q holds a plain-text %s, which would be lost\nto delete it all the same, name it: dbx-credential logout --delete --profile %s",
			profile, secrets, printable.ShellWord(profile))
	}
	if len(logins) == 0 {
		s.Say("No login was stored for this identity.")
	}
	failures := errors.Join(listErr, s.Login().End(ctx, logins))
	if unusable == nil {
		for _, method := range flows.Methods() {
			_, err := s.Store.DropTokens(ctx, identity.LoginKey(method).Digest())
			failures = errors.Join(failures, err)
		}
	}
	switch {
	case c.Delete:
		return errors.Join(failures, deleteProfile(ctx, s, profile, secrets))
	case unusable != nil:
		return failures
	case len(logins) == 0 && len(others) > 0:
		s.Sayf("Still logged in: %s. Pass --profile, or --all.", cfgfile.ListNames(others))
	}
	if report, err := identity.Report(ctx, flows.Request{}); err == nil && report.Login == nil {
		s.Sayf("This identity still works, by %s: %s.", report.Method, credentialSource(report))
	}
	return failures
}

func hasProfile(name string, getenv func(string) string) bool {
	file, err := cfgfile.Load(getenv)
	return err == nil && slices.Contains(file.Names(), name)
}

// plainSecrets names the keys of a profile that hold one, or returns "".
func plainSecrets(name string) string {
	file, err := cfgfile.Load(os.Getenv)
	if err != nil {
		return ""
	}
	profile, _ := file.Profile(name)
	var keys []string
	for _, entry := range profile.Entries {
		if resolve.Key(entry.Key).Secret() && entry.Value != "" {
			keys = append(keys, entry.Key)
		}
	}
	return strings.Join(keys, " and ")
}

// deleteProfile undoes the setups first, so that a failure leaves none that names a missing profile.
func deleteProfile(ctx context.Context, s *session.Session, name, secrets string) error {
	// A setup names a profile of whichever file is in use, so the usual file's may need it still.
	isShared := cfgfile.CurrentID(os.Getenv) != "" && hasProfile(name, func(variable string) string {
		if variable == cfgfile.Variable {
			return ""
		}
		return os.Getenv(variable)
	})
	_, err := client.RemoveAll(ctx, serverClients(s), func(setup client.Setup) bool { return setup.Profile == name && !isShared })
	if err == nil {
		err = login.EditConfig(ctx, s.Store, func(file *cfgfile.File) (string, error) { return file.Without(name) })
	}
	if err == nil && secrets != "" {
		s.Sayf("Profile %q is deleted, with its plain-text %s. That stays valid until it is revoked or expires.", name, secrets)
	} else if err == nil {
		s.Sayf("Profile %q is deleted.", name)
	}
	return err
}
