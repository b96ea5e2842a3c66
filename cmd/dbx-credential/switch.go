package main

import (
	"cmp"
	"context"
	"os"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type switchCommand struct {
	Name string `arg:"" optional:"" name:"profile" help:"The new default. Without it, you choose from a list."`
}

func (*switchCommand) Examples() string { return "dbx-credential switch\ndbx-credential switch prod" }

func (c *switchCommand) Run(ctx context.Context, s *session.Session) (err error) {
	if err := s.NameProfile(c.Name); err != nil {
		return err
	}
	name := s.Profile
	if name == "" {
		if name, err = pickProfile(ctx, s); err != nil {
			return err
		}
	}
	settings, err := resolve.Resolve(resolve.Options{Profile: name})
	if err == nil {
		err = s.Operator().Profiles().SetDefault(ctx, settings.Profile)
	}
	if err != nil {
		return err
	}
	s.Sayf("The default profile is now %q (%s).",
		settings.Profile, cmp.Or(settings.Location(), "it has no host, so DATABRICKS_HOST must give one"))
	if usual, err := resolve.Resolve(resolve.Options{}); err != nil || usual.Profile != settings.Profile {
		s.Warn("a variable in this shell still chooses another identity; see: dbx-credential status")
	}
	return nil
}

func pickProfile(ctx context.Context, s *session.Session) (string, error) {
	file, err := cfgfile.Load(os.Getenv)
	if err != nil {
		return "", err
	}
	names, labels := login.ProfileChoices(file)
	switch {
	case len(names) == 0:
		return "", fault.Settings.Errorf("there are no profiles yet; run: dbx-credential login")
	case s.Terminal() == nil:
		return "", fault.Settings.Errorf("there is no terminal to choose on; name one of: %s", cfgfile.ListNames(names))
	}
	chosen, err := s.Terminal().Choose(ctx, "Default profile", labels)
	return names[chosen], err
}
