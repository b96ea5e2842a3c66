package main

import (
	"context"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/app/doctor"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

type doctorCommand struct {
	Offline bool `help:"Leave out the checks that use the network."`
	JSON    bool `help:"Print JSON."`
}

func (*doctorCommand) Examples() string {
	return "dbx-credential doctor\n# Try only this profile's host\ndbx-credential doctor --profile dev --json"
}

func (c *doctorCommand) Run(ctx context.Context, s *session.Session) error {
	findings := doctor.Check(ctx, s, clients(s), c.Offline)
	err := ctx.Err()
	switch {
	case err != nil:
	case c.JSON:
		err = ui.JSONArray(s.Out, findings, ui.Same)
	default:
		var rows [][]string
		for _, finding := range findings {
			if rows = append(rows, []string{string(finding.Level), finding.Check, ui.WithTilde(finding.Message)}); finding.Fix != "" {
				rows = append(rows, []string{"", "", "fix: " + finding.Fix})
			}
		}
		err = ui.Rows(s.Out, nil, rows)
	}
	faults := slices.DeleteFunc(findings, func(f client.Finding) bool { return f.Level != client.Fault })
	if err == nil && len(faults) > 0 {
		err = fault.Failed.Errorf("found %s; each has its fix beside it", ui.Count(len(faults), "fault"))
	}
	return err
}
