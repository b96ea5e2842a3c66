package main

import (
	"context"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/doctor"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

type doctorCommand struct {
	Offline bool `help:"Do not contact the hosts or try the logins."`
	JSON    bool `help:"Print JSON."`
}

func (*doctorCommand) Examples() string {
	return "dbx-credential doctor\n# Try only this profile's host and login\ndbx-credential doctor --profile dev --json"
}

func (c *doctorCommand) Run(ctx context.Context, s *session.Session) error {
	findings := doctor.Check(ctx, s, clients(s), c.Offline)
	err := ctx.Err()
	switch {
	case err != nil:
	case c.JSON:
		err = ui.JSONArray(s.Out, findings, ui.Same)
	default:
		err = printFindings(s.Screen(), findings)
	}
	if err != nil {
		return err
	}
	counts := map[client.Level]int{}
	for _, finding := range findings {
		counts[finding.Level]++
	}
	warnings := ui.Count(counts[client.Warning], "warning")
	switch {
	case counts[client.Fault] > 0:
		return fault.Failed.Errorf("found %s and %s; each has its fix below it", ui.Count(counts[client.Fault], "fault"), warnings)
	case c.JSON:
	case c.Offline:
		s.SayDone("Found no faults and " + warnings + ". The logins were not tried.")
	default:
		s.SayDone("Found no faults and " + warnings + ".")
	}
	return nil
}

func printFindings(screen *ui.Screen, findings []client.Finding) error {
	if !screen.IsTerminal() {
		var rows [][]string
		for _, finding := range findings {
			if rows = append(rows, []string{string(finding.Level), finding.Check, ui.WithTilde(finding.Message)}); finding.Fix != "" {
				rows = append(rows, []string{"", "", "fix: " + strings.ReplaceAll(finding.Fix, "\n", "; ")})
			}
		}
		return ui.Rows().Print(screen, rows)
	}
	marks := map[client.Level]ui.Mark{client.OK: ui.Good, client.Warning: ui.Caution, client.Fault: ui.Bad}
	defer screen.Say("")
	return ui.Table[client.Finding]{
		Mark: func(f client.Finding) ui.Mark { return marks[f.Level] },
		Row: func(f client.Finding) []string {
			if f.Level != client.OK {
				f.Message = string(f.Level) + ": " + f.Message
			}
			return []string{f.Check, ui.WithTilde(f.Message)}
		},
		Note: func(f client.Finding) string {
			if f.Fix == "" || strings.HasPrefix(f.Fix, "run: ") {
				return f.Fix
			}
			return "fix: " + f.Fix
		},
	}.Print(screen, findings)
}
