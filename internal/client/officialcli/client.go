// Package officialcli is the official Databricks CLI as one of our clients. Bundles and the VS Code
// extension run on it. Its setup is part of a login, and so is in package login.
package officialcli

import (
	"context"
	"fmt"
	"os"

	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/store"
)

// Client has profiles for its targets.
type Client struct{ client.Env }

// Name implements [client.Client].
func (Client) Name() string { return "cli" }

// List implements [client.Client].
func (c Client) List() (setups []client.Setup, err error) {
	if !cfgfile.IsSame(cfgfile.CurrentID(os.Getenv), "") {
		return nil, nil
	}
	records, err := c.Store.CLISetups()
	for _, record := range records {
		setups = append(setups, client.Setup{Client: c.Name(), Target: record.Profile, Profile: record.Profile})
	}
	return setups, err
}

// Remove implements [client.Client].
func (c Client) Remove(ctx context.Context, profile string) error {
	place := store.Place{File: cfgfile.CurrentID(os.Getenv), Profile: profile}
	if setup, _ := c.Store.CLISetup(profile); setup == nil || !cfgfile.IsSame(place.File, "") {
		c.Say(fmt.Sprintf("The Databricks CLI was not set up for profile %q.", profile))
		return nil
	}
	err := c.Login().RemoveFromCLI(ctx, place)
	if err == nil {
		c.Say(fmt.Sprintf("The Databricks CLI no longer has our login for profile %q.", profile))
	}
	return err
}

// Check implements [client.Client].
func (c Client) Check(ctx context.Context, report *client.Report) {
	file, err := cfgfile.Load(os.Getenv)
	if err != nil {
		return // The check of the file has said so.
	}
	names := file.Names()
	setups, _ := c.List() // The check of the store has said so.
	for _, setup := range setups {
		if !file.Has(setup.Profile) {
			names = append(names, setup.Profile)
		}
	}
	flow := c.Login()
	for _, name := range names {
		switch state, err := flow.CheckCLI(ctx, store.Place{File: file.ID, Profile: name}); {
		case err != nil:
			report.NoteError(client.Warning, "the Databricks CLI's store cannot be read", err, "unlock the keyring")
			return // Each profile would wait for it again.
		case state.IsServed:
			report.OK("the Databricks CLI has the login of profile %q", name)
		case state.IsConflict:
			report.Note(client.Fault, state.Fix, "%s", state.Problem)
		case state.Problem != "":
			report.Note(client.Warning, state.Fix, "%s", state.Problem)
		}
	}
}
