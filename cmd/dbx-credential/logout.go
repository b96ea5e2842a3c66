package main

import (
	"context"
	"errors"
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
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
	failures := errors.Join(listErr, s.Login().End(ctx, logins))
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
	if report, err := identity.Report(ctx, flows.Request{}); err == nil && report.Login == nil {
		s.Sayf("This identity still has a credential of %s: %s.", report.Method, credentialSource(report))
	}
	return failures
}

func hasProfile(name string, getenv func(string) string) bool {
	file, err := cfgfile.Load(getenv)
	return err == nil && slices.Contains(file.Names(), name)
}

// deleteProfile undoes the setups first, so that a failure leaves none that names a missing profile.
func deleteProfile(ctx context.Context, s *session.Session, name string) error {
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
	if err == nil {
		s.Sayf("Profile %q is deleted.", name)
	}
	return err
}
