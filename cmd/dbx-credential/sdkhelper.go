package main

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/output"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// isAskedBySDK knows Python's two questions too, as it follows a link on PATH to our first name.
func isAskedBySDK(args []string) bool {
	if slices.Equal(args, []string{"version"}) && hook.IsCalledByTerraform() {
		return true
	}
	return cli.InvokedAs() == subprocess.SDKHelper || hookpath.ID(os.Args[0]) != "" ||
		len(args) > 2 && (slices.Equal(args[:2], []string{"auth", "token"}) || slices.Equal(args[:2],
			[]string{"auth", "login"}) || slices.Equal(args, []string{"version", "--output", "json"}))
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
		Shortcuts: []cli.Shortcut{
			{Words: "version", Runner: &sdkVersionCommand{Output: "text"}},
			{Words: "version --output json", Runner: &sdkVersionCommand{Output: "json"}},
			{Words: "auth token", Runner: &sdkTokenCommand{}},
			{Words: "auth token --force-refresh", Runner: &sdkTokenCommand{ForceRefresh: true}},
		},
		Commands: []cli.Command{
			{
				Name:    "version",
				Help:    "Print the version of the Databricks CLI whose protocol this is.",
				Grammar: &sdkVersionCommand{},
			},
			{Name: "auth", Help: "Answer as the Databricks CLI does.", Grammar: &struct {
				Token sdkTokenCommand `cmd:"" help:"Print a token and its expiry as JSON. It never prompts."`
				Login sdkLoginCommand `cmd:"" help:"Log in again in the browser, with no terminal. The VS Code extension runs this."`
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
	Rest         []string `arg:"" optional:"" name:"word" help:"The rest of a profile's name that has a space, which the Java SDK does not quote."`
	ForceRefresh bool     `help:"The SDKs always pass this. The token is renewed once they would want that, and no sooner."`
	IsUnified    bool     `name:"experimental-is-unified-host" help:"Has no effect: the host is asked what it is."`
}

func (c *sdkTokenCommand) Run(ctx context.Context, s *session.Session) error {
	s.NoPrompt = true
	if len(c.Rest) > 0 && s.Profile == "" {
		return fault.Settings.Errorf("a profile's name goes after --profile")
	}
	s.Profile = strings.Join(append([]string{s.Profile}, c.Rest...), " ")
	source, err := sdkSource(ctx, s, c.ForceRefresh)
	if err != nil {
		return err
	}
	token, err := source.Token(ctx, flows.Request{RenewWithin: output.SDKRenewal})
	if err == nil {
		err = hook.CheckVariables(source.Settings, token)
	}
	if err != nil {
		return err
	}
	return output.WriteSDKToken(s.Out, output.Credential{
		Token:  token.AccessToken,
		Expiry: token.Expiry,
	}, hook.LocalZone())
}

type sdkLoginCommand struct{}

// Run is the only call on which the hook opens a browser. It never changes a profile's method, as
// nobody can be asked.
func (*sdkLoginCommand) Run(ctx context.Context, s *session.Session) error {
	s.NoPrompt = true
	source, err := sdkSource(ctx, s, true)
	if err != nil {
		return err
	}
	settings := source.Settings
	if settings.Profile == "" {
		return fault.WithFix(fault.Settings.Errorf("no profile is for that host"),
			"in a terminal, run: dbx-credential login --host %s", printable.ShellWord(cmp.Or(s.Host, "URL")))
	}
	if method := authtype.Named(settings.Get(resolve.AuthType)); !method.UsesBrowser() {
		command := "dbx-credential login --profile " + printable.ShellWord(settings.Profile)
		if method.Secret() != "" {
			command += " " + method.Login.Flag
		}
		return fault.WithFix(fault.LoginNeeded.Errorf("profile %q does not log in with a browser", settings.Profile),
			"in a terminal, run: %s", command)
	}
	if s.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, time.Duration(s.Timeout), fault.LoginNeeded.Errorf(
			"the browser login was not finished within %s; start it again", time.Duration(s.Timeout)))
		defer cancel()
	}
	flow := s.Operator().Login()
	flow.Stdin = nil
	plan := login.Plan{Profile: settings.Profile, Method: flows.MethodBrowser}
	_, err = flow.Run(ctx, login.Request{Plan: plan, MustKeepUser: true})
	return err
}

// sdkSource returns the identity that the caller has read, if its token may go where the caller will send it.
func sdkSource(ctx context.Context, s *session.Session, isRecent bool) (*session.Source, error) {
	question := hook.Question{
		Path:        os.Args[0],
		Profile:     s.Profile,
		Host:        s.Host,
		AccountID:   s.AccountID,
		WorkspaceID: s.WorkspaceID,
		IsRecent:    isRecent,
	}
	place, err := question.Place(s.Records())
	if err = cmp.Or(hook.CheckCaller(), err); err != nil {
		return nil, err
	}
	if place.File != cfgfile.CurrentID(os.Getenv) {
		// From here on it is the file in use, for the programs that we start too.
		if err := os.Setenv(cfgfile.Variable, place.File); err != nil {
			return nil, err
		}
	}
	settings, err := question.Settings(s.Options(ctx), place.Profile)
	if err != nil {
		return nil, err
	}
	source := s.Source(settings)
	destination, namedBy := question.Destination()
	if destination == "" || settings.Get(resolve.Host) == "" {
		return source, nil
	}
	host, _, _ := hosts.Parse(destination)
	if isFor, err := source.IsFor(ctx, host); isFor || err != nil {
		return source, err
	}
	return nil, fault.WithFix(fault.Settings.Errorf("profile %q is for %s, but %s is %s, and its token would go there",
		settings.Profile, settings.Get(resolve.Host), namedBy, cmp.Or(host.String(), "not valid")),
		"unset DATABRICKS_HOST and any host in the program, or name the profile of that host")
}
