package main

import (
	"context"
	"errors"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/login"
)

type resetCommand struct {
	Check bool `help:"Change nothing, and exit with 1 if anything still depends on dbx-credential. The uninstall scripts use this."`
	consent
}

func (*resetCommand) Examples() string { return "dbx-credential reset --dry-run\ndbx-credential reset" }

func (c *resetCommand) Run(ctx context.Context, s *session.Session) error {
	if s.Profile != "" || s.ChooseIdentity() {
		return fault.Settings.Errorf("reset is for every profile; for one, run: dbx-credential import --undo PROFILE")
	}
	work, err := s.Login().PlanReset(ctx)
	if err != nil {
		return err
	}
	setups, listErr := undoSetups(s)
	work.Steps = append(setups, work.Steps...)
	switch {
	case c.Check:
		return checkUnused(work)
	case len(work.Steps) > 0:
		return errors.Join(c.operator(s).Carry(ctx, work), listErr)
	}
	s.Say("There is nothing to undo.")
	if c.DryRun {
		return listErr
	}
	return errors.Join(work.Finish(ctx), listErr)
}

func undoSetups(s *session.Session) (steps []login.Step, failures error) {
	env := s.ClientEnv()
	env.Say = s.Trace // Each step says what it has done.
	for _, tool := range serverClients(env) {
		setups, err := tool.List()
		failures = errors.Join(failures, err)
		for _, setup := range setups {
			steps = append(steps, login.Step{
				Kind: setup.Client + " setup", Subject: setup.Target, Action: "undo it", Brief: "undo the " + setup.Client + " setup",
				Do: func(ctx context.Context) (string, error) { return "it is undone", tool.Remove(ctx, setup.Target) },
			})
		}
	}
	return steps, failures
}

func checkUnused(work *login.Work) error {
	var names []string
	for _, step := range work.Steps {
		if step.Kind != login.KindSetting {
			names = append(names, step.Kind+" "+step.Subject)
		}
	}
	if len(names) == 0 {
		return nil
	}
	return fault.WithFix(fault.Failed.Errorf("these still depend on dbx-credential: %s", cfgfile.ListNames(names)),
		"to put everything back as it was, run: dbx-credential reset")
}
