package doctor

import (
	"context"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/state"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func (c *checker) inspect(ctx context.Context) {
	c.state = c.Machine().Inspect(ctx, state.Look{Depth: state.Everything})
}

func (c *checker) add(findings ...state.Finding) {
	for _, found := range findings {
		c.Note(found.Level, found.Fix.Text, "%s", found.Message)
	}
}

func (c *checker) cli(ctx context.Context) {
	hasChanged := false
	// One at a time, as the CLI takes no lock to write its plain-text file.
	for _, profile := range c.state.Current().Profiles {
		isWanted := c.Profile == "" || c.state.Named(c.Profile) == profile
		isReachable := !c.options.Offline && !c.isDown[profile.Settings.Get(resolve.Host)]
		if isReachable && isWanted && c.TryCLILogin(ctx, profile, true) {
			hasChanged = true
		}
	}
	if hasChanged {
		c.inspect(ctx)
	}
	c.add(c.state.CLIFindings()...)
}

func (c *checker) sdk(context.Context) {
	c.add(c.state.HookFindings()...)
	if !slices.ContainsFunc(c.state.Current().Profiles, (*state.Profile).HasHookLines) {
		return
	}
	for _, bypass := range hook.Bypasses() {
		c.Note(client.Warning, bypass.Fix, "%s", bypass.Problem)
	}
}
