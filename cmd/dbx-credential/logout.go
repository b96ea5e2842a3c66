package main

import (
	"context"
	"errors"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type logoutCommand struct {
	All bool `help:"Remove every login."`
}

func (*logoutCommand) Examples() string {
	return "dbx-credential logout --profile dev\ndbx-credential logout --all"
}

func (c *logoutCommand) Run(ctx context.Context, s *session.Session) error {
	logins, listErr := s.Store.Logins()
	if c.All {
		if s.Profile != "" || s.Host != "" {
			return fault.Settings.Errorf("--all is for every profile; drop it, or drop --profile and --host")
		}
		err := endLogins(ctx, s, logins)
		_, dropErr := s.Store.DropTokens(ctx, "")
		return errors.Join(listErr, err, dropErr)
	}
	identity, err := s.Identity(ctx)
	profile := cfgfile.CanonicalName(s.Profile)
	if err == nil {
		profile = identity.Settings.Profile
	}
	logins, others := splitByProfile(logins, profile)
	if err != nil && len(logins) == 0 {
		return err
	}
	// A login can be ended even if its profile is gone or broken.
	failures := errors.Join(listErr, endLogins(ctx, s, logins))
	if err != nil {
		return failures
	}
	if len(logins) == 0 && len(others) > 0 {
		s.Sayf("Still logged in: %s. Pass --profile, or --all.", cfgfile.ListNames(others))
	}
	for _, method := range flows.Methods() {
		_, err := s.Store.DropTokens(ctx, identity.LoginKey(method).Digest())
		failures = errors.Join(failures, err)
	}
	if report, err := identity.Report(ctx, flows.Request{}); err == nil && report.Login == nil {
		s.Sayf("This identity still has a credential of %s: %s.", report.Method, credentialSource(report))
	}
	return failures
}

// splitByProfile returns a profile's logins, and the names of the config file's other profiles that have one.
func splitByProfile(logins []store.Login, profile string) (own []store.Login, others []string) {
	for _, login := range logins {
		switch {
		case !login.InCurrentFile():
		case login.Profile == profile:
			own = append(own, login)
		default:
			others = append(others, login.Profile)
		}
	}
	slices.Sort(others)
	return own, others
}

func endLogins(ctx context.Context, s *session.Session, logins []store.Login) (failures error) {
	if len(logins) == 0 {
		s.Say("No login was stored for this identity.")
	}
	for _, login := range logins {
		if err := s.Store.Logout(ctx, login, func() { revokeAtServer(ctx, s, login) }); err != nil {
			failures = errors.Join(failures, err)
			continue
		}
		s.Sayf("Logged out of %s (profile %q).", login.Host, login.Profile)
		if !authtype.Named(login.Method).UsesBrowser() {
			s.Say("Its secret is gone from this machine, but stays valid until it is revoked or expires.")
		}
	}
	return failures
}

func revokeAtServer(ctx context.Context, s *session.Session, login store.Login) {
	settings, err := resolve.Resolve(resolve.Options{Profile: login.Profile})
	if err != nil {
		return
	}
	if _, err := s.Source(settings).Revoke(ctx, login.Login); err != nil {
		s.Warn("the server was not told of the logout: " + fault.Cause(err))
	}
}
