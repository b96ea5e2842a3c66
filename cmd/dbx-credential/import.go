package main

import (
	"context"

	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/plan"
	"github.com/dbx-credential/dbx-credential/internal/store/keyring"
)

type importCommand struct {
	Profiles []string `arg:"" optional:"" name:"profile" help:"The profiles to import. The default is all."`
	Undo     bool     `xor:"what,portable" help:"Write each secret back into the config file, and remove the added lines from its profile."`
	From     string   `xor:"what" placeholder:"NAME" help:"Give the profile the login that is stored under this earlier name."`
	NoCLI    bool     `name:"no-cli" help:"Do not give the tokens to the Databricks CLI."`
	Portable bool     `xor:"portable" help:"Write the profiles so that they also work on other machines that share the config file."`
	consent
}

func (*importCommand) Examples() string {
	return "dbx-credential import --dry-run\ndbx-credential import dev prod --yes\n# Go back\ndbx-credential import --undo dev"
}

func (c *importCommand) Run(ctx context.Context, s *session.Session) error {
	if s.ChooseIdentity() {
		return fault.Settings.Errorf(
			"import takes each profile as it is; name the profiles, and drop the flags that choose an identity")
	}
	if s.Profile != "" {
		c.Profiles = append(c.Profiles, s.Profile)
	}
	s.Machine().WantsPortable = c.Portable
	flow := c.operator(s).Login()
	flow.NoCLI = c.NoCLI
	switch {
	case c.From != "" && len(c.Profiles) != 1:
		return fault.Settings.Errorf("--from is for one profile; name it, as in: dbx-credential import NEW --from OLD")
	case c.From != "":
		return flow.Profiles.Reattach(ctx, c.Profiles[0], c.From)
	case c.Undo:
		return flow.Profiles.Undo(ctx, c.Profiles)
	}
	request := plan.ImportRequest{
		Names:     c.Profiles,
		NoCLI:     c.NoCLI,
		FileStore: s.Store.Describe(keyring.File),
		Overrides: hook.OverridingVariables(),
	}
	return flow.Profiles.Import(ctx, request, flow.Import)
}
