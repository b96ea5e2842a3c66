package main

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type profilesCommand struct {
	JSON bool `help:"Print JSON."`
}

func (*profilesCommand) Examples() string { return "dbx-credential profiles --json" }

type profileState struct {
	Name     string          `json:"name"`
	Default  bool            `json:"default"`
	Host     string          `json:"host"`
	AuthType string          `json:"auth_type"`
	State    state.Condition `json:"state"`
	Detail   string          `json:"detail"`
	// SecretExpiry is that of a stored PAT or client secret, if it is known.
	SecretExpiry *time.Time `json:"secret_expiry,omitempty"`

	fix        string
	isExpiring bool
}

func (c *profilesCommand) Run(ctx context.Context, s *session.Session) error {
	found := s.Peek(ctx, state.Look{Depth: state.LostRecords})
	file := found.Current()
	if file.Err != nil {
		return file.Err
	}
	usual, _, _ := file.Parsed.DefaultName()
	var states []profileState
	for _, profile := range file.Profiles {
		one := stateOf(ctx, s, found, profile.Name())
		one.Default = profile.Name() == usual
		states = append(states, one)
	}
	if screen := s.Screen(); screen.IsTerminal() && !c.JSON && len(states) > 0 {
		return ui.Table[profileState]{
			Header: []string{"PROFILE", "METHOD", "HOST"},
			Row:    profileState.row,
			Mark:   profileState.mark,
			Note:   profileState.note,
		}.Print(screen, states)
	}
	return printList(s, c.JSON, states, ui.Same, list[profileState]{
		none:   "There are no profiles yet; run: dbx-credential login",
		header: []string{"PROFILE", "HOST", "METHOD", "LOGIN", "DETAIL"},
		row: func(p profileState) []string {
			if p.Default && p.Name != cfgfile.DefaultProfile {
				p.Name += " (default)"
			}
			if p.isExpiring {
				p.Detail += "; its secret expires " + ui.Relative(*p.SecretExpiry)
			}
			return []string{p.Name, p.Host, p.AuthType, string(p.State), ui.WithTilde(p.Detail)}
		},
	})
}

// stateOf takes in this shell's variables, which may complete a profile.
func stateOf(ctx context.Context, s *session.Session, found *state.State, name string) profileState {
	settings, err := resolve.Resolve(resolve.Options{Profile: name})
	health := found.HealthOf(settings, flows.Report{}, err)
	if err == nil {
		health = s.Source(settings).Health(ctx, found)
	}
	listed := profileState{
		Name:     name,
		Host:     settings.Location(),
		AuthType: health.Method,
		State:    health.Condition,
		Detail:   health.Detail,
		fix:      health.Fix(),
	}
	if health.Login != nil {
		listed.SecretExpiry = ui.Moment(health.Login.Expiry)
	}
	if health.Expiring != nil {
		listed.isExpiring = true
		listed.fix = health.Expiring.Fix.Text
	}
	return listed
}

func (p profileState) row() []string {
	if p.Default {
		p.Name += " (default)"
	}
	if p.AuthType == flows.MethodBrowser {
		p.AuthType = "browser"
	}
	return []string{p.Name, p.AuthType, strings.TrimPrefix(p.Host, "https://")}
}

// mark gives no tick, as the list is offline and cannot know that a login works.
func (p profileState) mark() ui.Mark {
	if p.State == state.LoginNeeded || p.State == state.Invalid {
		return ui.Bad
	}
	if p.isExpiring {
		return ui.Caution
	}
	return ui.NoMark
}

func (p profileState) note() string {
	switch p.State {
	case state.LoggedIn:
		note := "saved login of " + cmp.Or(p.Detail, "an unknown user")
		if p.isExpiring {
			note += "; its secret expires " + ui.Relative(*p.SecretExpiry) + "\n" + p.fix
		}
		return note
	case state.LoginNeeded:
		return cmp.Or(p.Detail,
			"not logged in") + "; " + cmp.Or(p.fix, "run: dbx-credential login -p "+printable.ShellWord(p.Name))
	case state.Invalid:
		return "invalid: " + ui.WithTilde(p.Detail)
	}
	return "uses " + ui.WithTilde(p.Detail)
}
