package main

import (
	"context"
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

type whoamiCommand struct {
	Name string `arg:"" optional:"" name:"profile" help:"The profile to ask with. The default is the one in use."`
	JSON bool   `help:"Print the user, the host, the profile and the method as JSON."`
}

func (*whoamiCommand) Examples() string { return "dbx-credential whoami --profile dev" }

func (c *whoamiCommand) Run(ctx context.Context, s *session.Session) error {
	if err := s.NameProfile(c.Name); err != nil {
		return err
	}
	client, err := connect(ctx, s)
	if err != nil {
		return err
	}
	me, err := client.WhoAmI(ctx)
	who, isProvided := config.ProvidedAs(client.Settings)
	if !isProvided {
		who = config.Who{Profile: client.Settings.Profile, Method: client.Method()}
	}
	switch {
	case err != nil:
		return err
	case c.JSON:
		return ui.JSON(s.Out, struct {
			User    string `json:"user"`
			Host    string `json:"host"`
			Profile string `json:"profile"`
			Method  string `json:"auth_type"`
			Role    string `json:"role,omitempty"`
		}{me.User, client.Host(), who.Profile, who.Method, me.Role})
	case me.User == "":
		return fault.WithFix(fault.Failed.Errorf("%s accepts the token, but does not say whose it is", client.Host()),
			"see: dbx-credential status")
	}
	_, err = fmt.Fprintln(s.Out, printable.Line(me.User))
	return err
}
