package main

import (
	"cmp"
	"context"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type profilesCommand struct {
	JSON bool `help:"Print JSON."`
}

func (*profilesCommand) Examples() string { return "dbx-credential profiles --json" }

// The states of a profile's login.
const (
	stateLoggedIn    = "logged in"
	stateConfigured  = "configured"
	stateBorrowed    = "borrowed"
	stateLoginNeeded = "login needed"
	stateInvalid     = "invalid"
)

type profileState struct {
	Name     string `json:"name"`
	Default  bool   `json:"default"`
	Host     string `json:"host"`
	AuthType string `json:"auth_type"`
	State    string `json:"state"`
	Detail   string `json:"detail"`
}

func (c *profilesCommand) Run(ctx context.Context, s *session.Session) error {
	file, err := cfgfile.Load(os.Getenv)
	if err != nil {
		return err
	}
	usual, _, _ := file.DefaultName()
	var states []profileState
	for _, name := range file.Names() {
		state := stateOf(ctx, s, name)
		state.Default = name == usual
		states = append(states, state)
	}
	if screen := s.Screen(); screen.IsTerminal() && !c.JSON && len(states) > 0 {
		return ui.Table[profileState]{
			Header: []string{"PROFILE", "METHOD", "HOST"}, Row: profileState.row, Mark: profileState.mark, Note: profileState.note,
		}.Print(screen, states)
	}
	return printList(s, c.JSON, states, ui.Same, list[profileState]{
		none:   "There are no profiles yet; run: dbx-credential login",
		header: []string{"PROFILE", "HOST", "METHOD", "LOGIN", "DETAIL"},
		row: func(p profileState) []string {
			if p.Default && p.Name != cfgfile.DefaultProfile {
				p.Name += " (default)"
			}
			return []string{p.Name, p.Host, p.AuthType, p.State, ui.WithTilde(p.Detail)}
		},
	})
}

func stateOf(ctx context.Context, s *session.Session, name string) profileState {
	settings, err := resolve.Resolve(resolve.Options{Profile: name})
	var report flows.Report
	if err == nil {
		report, err = s.Source(settings).State(ctx)
	}
	state := profileState{
		Name: name, Host: settings.Location(),
		AuthType: cmp.Or(report.Method, settings.Get(resolve.AuthType)), State: stateConfigured, Detail: credentialSource(report),
	}
	switch {
	case errors.Is(err, flows.ErrLoginNeeded):
		state.State = stateLoginNeeded
		state.Detail = ""
	case err != nil:
		state.State = stateInvalid
		state.Detail = fault.Cause(err)
	case report.Borrowed:
		state.State = stateBorrowed
	case report.Login == nil:
	case !report.Login.Expiry.IsZero() && time.Now().After(report.Login.Expiry):
		state.State = stateLoginNeeded
		state.Detail = "the secret expired " + ui.Relative(report.Login.Expiry)
	default:
		state.State = stateLoggedIn
		if login, _ := s.Store.Login(report.Login.LoginKey); login != nil {
			state.Detail = login.User
		}
	}
	return state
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
	if p.State == stateLoginNeeded || p.State == stateInvalid {
		return ui.Bad
	}
	return ui.NoMark
}

func (p profileState) note() string {
	switch p.State {
	case stateLoggedIn:
		return "saved login of " + cmp.Or(p.Detail, "an unknown user")
	case stateLoginNeeded:
		return cmp.Or(p.Detail, "not logged in") + "; run: dbx-credential login -p " + printable.ShellWord(p.Name)
	case stateInvalid:
		return "invalid: " + ui.WithTilde(p.Detail)
	}
	return "uses " + ui.WithTilde(p.Detail)
}
