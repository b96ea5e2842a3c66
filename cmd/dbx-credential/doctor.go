package main

import (
	"context"
	"errors"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/app/doctor"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

type doctorCommand struct {
	Offline bool `help:"Do not contact the hosts or try the logins."`
	Verbose bool `short:"v" help:"Show every check that has passed. A pipe always gets these."`
	JSON    bool `help:"Print JSON."`
	Fix     bool `help:"First make each repair that needs no new login. A token that was pasted into a profile is checked at its host."`
	Yes     bool `short:"y" help:"With --fix: do not ask first."`
	DryRun  bool `help:"With --fix: show the repairs, and change nothing."`
}

func (*doctorCommand) Examples() string {
	return "dbx-credential doctor\n# Repair what it finds\ndbx-credential doctor --fix\n" +
		"# Try only this profile's host and login\ndbx-credential doctor --profile dev --json"
}

func (c *doctorCommand) Run(ctx context.Context, s *session.Session) error {
	if !c.Fix && (c.Yes || c.DryRun) {
		return fault.WithFix(fault.Settings.Errorf("--yes and --dry-run are for repairs"),
			"add --fix, or drop the flag")
	}
	if !c.Fix {
		return c.check(ctx, s)
	}
	// The flag itself is the consent of a script.
	flow := session.Operator{Session: s, Yes: c.Yes || s.Terminal() == nil, DryRun: c.DryRun}.Login()
	err := flow.Profiles.Repair(ctx, flow.Import, quietTools(s))
	if c.DryRun || fault.KindOf(err) == fault.Cancelled {
		return err
	}
	return errors.Join(err, c.check(ctx, s))
}

func (c *doctorCommand) check(ctx context.Context, s *session.Session) error {
	findings := doctor.Check(ctx,
		s, serverClients(s.ClientEnv()), doctor.Options{Offline: c.Offline, ListsEachHost: c.JSON})
	err := ctx.Err()
	switch {
	case err != nil:
	case c.JSON:
		err = ui.JSONArray(s.Out, findings, ui.Same)
	case s.Screen().IsTerminal() && !c.Verbose:
		err = printFindings(s.Screen(), doctor.Shorten(findings))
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
		return fault.Failed.Errorf("found %s and %s; each has its fix below it",
			ui.Count(counts[client.Fault], "fault"), warnings)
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
			rows = append(rows, []string{string(finding.Level), finding.Check, ui.WithTilde(finding.Message)})
			if finding.Fix != "" {
				rows = append(rows, []string{"", "", "fix: " + strings.ReplaceAll(finding.Fix, "\n", "; ")})
			}
		}
		return ui.Rows().Print(screen, rows)
	}
	marks := map[client.Level]ui.Mark{client.OK: ui.Good, client.Warning: ui.Caution, client.Fault: ui.Bad}
	defer screen.Say("")
	return ui.Table[client.Finding]{
		BreaksWords: true,
		Mark:        func(f client.Finding) ui.Mark { return marks[f.Level] },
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
