package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/client/postgres"
	"github.com/dbx-credential/dbx-credential/internal/client/wrapper"
	"github.com/dbx-credential/dbx-credential/internal/profiles/hook"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type execCommand struct {
	AllProfiles bool     `xor:"how" help:"Let the command use every profile, each under its own name. Without it, the command runs as this one identity, whichever profile it names."`
	Static      bool     `xor:"how" help:"Set DATABRICKS_TOKEN instead, for a tool that accepts only a fixed token. It is not renewed."`
	Postgres    string   `placeholder:"NAME" help:"Point psql, or any libpq program, at this Lakebase instance or endpoint, and keep its password fresh."`
	Keep        []string `placeholder:"VARIABLE" help:"Leave this credential in the environment, such as ARM_CLIENT_SECRET for another Terraform provider."`
	Command     []string `arg:"" optional:"" passthrough:"partial" help:"The command and its arguments. Without one, your shell starts."`
	session.ScopesFlag
}

func (*execCommand) Arguments() string { return "[flags] [-- COMMAND...]" }

func (*execCommand) Examples() string {
	return "dbx-credential exec --all-profiles -- databricks jobs list -p prod\ndbx-credential exec --profile dev -- python etl.py\ndbx-credential exec --static -- mlflow run .\n" +
		"dbx-credential exec --postgres shop -- psql\n# A shell for one profile\ndbx-credential exec --profile prod"
}

func (c *execCommand) Run(ctx context.Context, s *session.Session) error {
	c.Narrow(s)
	words, err := c.words(s)
	if err != nil {
		return err
	}
	if _, err := exec.LookPath(words[0]); err != nil {
		if s.Profile == "" && hasProfile(words[0], os.Getenv) {
			return profileIsNoCommand(s, words)
		}
		return cannotRun(s, words[0], err)
	}
	// What a signal means is for the child to say.
	child, err := subprocess.New(context.WithoutCancel(ctx), words[0], words[1:]...)
	if err != nil {
		return err
	}
	wrapper.RemoveAbandoned()
	provider := &wrapper.Provider{
		Keep:   c.Keep,
		Warn:   s.Warn,
		Source: func(settings resolve.Settings) wrapper.Tokens { return s.QuietSource(settings) },
	}
	defer provider.Close(context.WithoutCancel(ctx), s.Patience)
	environment, err := c.environment(ctx, s, provider, words)
	if signal, caught := cli.Interruption(ctx); caught {
		return signal
	}
	if err != nil {
		return err
	}
	s.Answered()
	if len(c.Command) == 0 && s.Terminal() != nil {
		s.Say("Starting a shell that has this login. To leave it, run: exit")
	}
	ownID := strconv.Itoa(os.Getpid())
	child.Env = environment.Set(hook.ExecVariable, ownID)
	child.Stdin = s.In
	child.Stdout = s.Out
	child.Stderr = s.Err
	outcome, err := wrapper.Run(child)
	switch {
	case err != nil:
		return cannotRun(s, words[0], err)
	case outcome.Signal != 0:
		return cli.Signalled(outcome.Signal)
	}
	if !c.Static && outcome.Code == 0 {
		if err := wrapper.CheckNothingOutlives(words, outcome.ProcessID, hook.ExecVariable+"="+ownID); err != nil {
			s.Warn(err.Error())
		}
	}
	if err := provider.CheckUnchanged(); err != nil {
		s.Complain(err)
		return cli.Exit(cmp.Or(outcome.Code, int(fault.Failed)))
	}
	return cli.Exit(outcome.Code)
}

// words returns the command line to run. A script's command that turns out to be empty gets no shell.
func (c *execCommand) words(s *session.Session) ([]string, error) {
	wantsShell := s.Profile != "" || c.AllProfiles || s.Terminal() != nil
	switch words := c.Command; {
	case len(words) > 1 && words[0] == "--":
		return words[1:], nil
	case len(words) > 0 && words[0] != "--":
		return words, nil
	case wantsShell && !slices.Contains(os.Args, "--"):
		return []string{wrapper.Shell()}, nil
	}
	return nil, fault.WithFix(fault.Settings.Errorf("there is no command to run"),
		"give one, as in: dbx-credential exec -- terraform plan")
}

func (c *execCommand) environment(
	ctx context.Context, s *session.Session, provider *wrapper.Provider, command []string,
) (environment wrapper.Environment, err error) {
	if c.AllProfiles {
		if needed, err := officialcli.NeedsRealFile(s.Records(), command, s.Profile); needed {
			if s.ChooseIdentity() {
				return nil, fault.WithFix(fault.Settings.Errorf("this command of the Databricks CLI uses its own login, and would ignore the flags that choose an identity"),
					"drop those flags, or run: dbx-credential token")
			}
			return wrapper.WithRealFile(s.Profile), err
		}
	}
	var identity *session.Identity
	if !c.AllProfiles || c.Postgres != "" {
		if identity, err = s.Identity(ctx); err != nil {
			return nil, err
		}
	}
	if c.AllProfiles {
		environment, err = provider.ProvideAll(ctx, s.Options(ctx))
	} else {
		environment, err = c.provideOne(ctx, s, identity, provider)
	}
	if err != nil || c.Postgres == "" {
		return environment, err
	}
	access, err := databaseAccess(ctx, s, identity, c.Postgres, flows.Request{})
	if err != nil {
		return nil, err
	}
	renew := databaseRenewal(s, wrapper.Current(identity.Options(ctx), identity.Settings))
	return postgres.Provide(ctx, provider, environment, access, renew)
}

func (c *execCommand) provideOne(
	ctx context.Context, s *session.Session, identity *session.Identity, provider *wrapper.Provider,
) (wrapper.Environment, error) {
	// A login happens now, while the terminal is still ours.
	var request flows.Request
	if c.Static {
		request.RenewWithin = session.MostOfItsLife
	}
	token, err := identity.Token(ctx, request)
	if err != nil {
		return nil, err
	}
	environment := wrapper.NewEnvironment(os.Environ(), identity.Settings, token.Host, c.Keep)
	if c.Static {
		sayWhenItExpires(s, token)
		return environment.Providing(flows.MethodPAT, token.AccessToken, identity.Settings, token), nil
	}
	address, err := provider.Provide(ctx, identity.Options(ctx), identity.Settings, token.Host)
	return environment.Providing(authtype.MetadataService, address, identity.Settings, token), err
}

// profileIsNoCommand is for someone who is used to aws-vault.
func profileIsNoCommand(s *session.Session, words []string) error {
	ours := name + " exec --profile"
	for _, word := range words {
		ours += " " + printable.ShellWord(word)
	}
	s.Complain(fault.WithFix(fmt.Errorf("%s is a profile, and not a command", words[0]), "run: %s", ours))
	return cli.Exit(wrapper.FailureCode(exec.ErrNotFound))
}

func cannotRun(s *session.Session, command string, err error) error {
	s.Complain(fault.WithFix(fmt.Errorf("cannot run %s: %w", command, err), "check its name, its mode and PATH"))
	return cli.Exit(wrapper.FailureCode(err))
}

func sayWhenItExpires(s *session.Session, token flows.Token) {
	if token.Expiry.IsZero() {
		s.Say("DATABRICKS_TOKEN is not renewed, and its expiry is not known.")
		return
	}
	s.Sayf("DATABRICKS_TOKEN is not renewed. It expires at %s (%s).", ui.Time(token.Expiry), ui.Relative(token.Expiry))
}
