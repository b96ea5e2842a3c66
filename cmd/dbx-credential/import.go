package main

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/govern"
)

type importCommand struct {
	Profiles []string `arg:"" optional:"" name:"profile" help:"The profiles to import. The default is all."`
	consent
}

func (*importCommand) Examples() string {
	return "dbx-credential import --dry-run\ndbx-credential import dev prod --yes"
}

func (c *importCommand) Run(ctx context.Context, s *session.Session) error {
	if s.Host+s.AccountID+s.WorkspaceID+s.GroupID+s.AuthType != "" {
		return fault.Settings.Errorf("import takes each profile as it is; name the profiles, and drop the flags that choose an identity")
	}
	if s.Profile != "" {
		c.Profiles = append(c.Profiles, s.Profile)
	}
	work, err := s.Login().PlanImport(ctx, c.Profiles)
	if err != nil {
		return err
	}
	for _, line := range work.Left {
		s.Say(line)
	}
	if len(work.Plan) == 0 {
		s.Say("There is nothing to import.")
		return nil
	}
	if allowed, err := c.allows(ctx, s, govern.Plan{Lines: work.Plan, Destroys: true}); !allowed {
		return err
	}
	return work.Run(ctx, s.Complain)
}
