package main

import (
	"context"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/client/sdk"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/output"
)

// isAskedBySDK knows Python's two questions too, as it follows a link on PATH to our first name.
func isAskedBySDK(args []string) bool {
	return cli.InvokedAs() == subprocess.SDKHelper ||
		len(args) > 2 && (slices.Equal(args[:2], []string{"auth", "token"}) || slices.Equal(args, []string{"version", "--output", "json"}))
}

func answerSDK(args []string, streams session.Streams) int {
	streams.Err = output.SDKComplaints(streams.Err)
	return sdkProgram().Run(args, streams)
}

func sdkProgram() cli.Program {
	return cli.Program{
		Name:     subprocess.SDKHelper,
		Summary:  "Give the Databricks SDKs a fresh token. They run it for a profile that dbx-credential login has written.",
		Examples: subprocess.SDKHelper + " auth token --profile dev",
		Commands: []cli.Command{
			{Name: "version", Help: "Print the version of the Databricks CLI whose protocol this is.", Grammar: &sdkVersionCommand{}},
			{Name: "auth", Help: "Answer as the Databricks CLI does.", Grammar: &struct {
				Token sdkTokenCommand `cmd:"" help:"Print a token and its expiry as JSON. It never prompts."`
			}{}},
		},
	}
}

type sdkVersionCommand struct {
	Output string `short:"o" default:"text" enum:"text,json" help:"text or json."`
}

func (c *sdkVersionCommand) Run(_ context.Context, s *session.Session) error {
	return output.WriteSDKVersion(s.Out, c.Output == "json")
}

type sdkTokenCommand struct {
	ForceRefresh bool `help:"The SDKs always pass this. The token is renewed once they would want that, and no sooner."`
	IsUnified    bool `name:"experimental-is-unified-host" help:"Has no effect: the host is asked what it is."`
}

func (*sdkTokenCommand) Run(ctx context.Context, s *session.Session) error {
	s.NoPrompt = true
	settings, err := sdk.Meant(s.Options(ctx))
	if err != nil {
		return err
	}
	token, err := s.IdentityOf(settings).Token(ctx, flows.Request{RenewWithin: output.SDKRenewal})
	if err != nil {
		return err
	}
	return output.WriteSDKToken(s.Out, output.Credential{Token: token.AccessToken, Expiry: token.Expiry}, sdk.LocalZone())
}
