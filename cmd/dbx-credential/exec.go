package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"sync"

	"github.com/dbx-credential/dbx-credential/internal/app/cli"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/client/postgres"
	"github.com/dbx-credential/dbx-credential/internal/client/sdk"
	"github.com/dbx-credential/dbx-credential/internal/ui"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

type execCommand struct {
	AllProfiles bool     `xor:"how" help:"Let the command use every profile, each under its own name. Without it, the command runs as this one identity, whichever profile it names."`
	Static      bool     `xor:"how" help:"Set DATABRICKS_TOKEN instead, for a tool that knows nothing else. It is not renewed."`
	Postgres    string   `placeholder:"NAME" help:"Point psql, or any libpq program, at this Lakebase instance or endpoint, and keep its password fresh."`
	Keep        []string `placeholder:"VARIABLE" help:"Leave this credential in the environment, such as ARM_CLIENT_SECRET for another Terraform provider."`
	Command     []string `arg:"" passthrough:"partial" help:"The command and its arguments."`
}

func (*execCommand) Examples() string {
	return "dbx-credential exec --all-profiles -- databricks jobs list -p prod\ndbx-credential exec --profile dev -- python etl.py\ndbx-credential exec --static -- dbt run\n" +
		"dbx-credential exec --postgres shop -- psql"
}

func (c *execCommand) Run(ctx context.Context, s *session.Session) error {
	words := c.Command
	if words[0] == "--" {
		words = words[1:]
	}
	if len(words) == 0 {
		return fault.Settings.Errorf("there is no command to run; give one, as in: dbx-credential exec -- terraform plan")
	}
	if _, err := exec.LookPath(words[0]); err != nil {
		return cannotRun(s, words[0], err)
	}
	// What a signal means is for the child to say.
	child, err := subprocess.New(context.WithoutCancel(ctx), words[0], words[1:]...)
	if err != nil {
		return err
	}
	lender := &sdk.Lender{Source: s.Source, Keep: c.Keep, Warn: s.Warn}
	defer lender.Close(context.WithoutCancel(ctx), s.Timeout)
	identity := sync.OnceValues(func() (*session.Identity, error) { return s.Identity(ctx) })
	environment, err := c.lend(ctx, s, identity, lender)
	if err == nil && c.Postgres != "" {
		environment, err = c.lendDatabase(ctx, identity, lender, environment)
	}
	if err != nil {
		return err
	}
	child.Env, child.Stdin, child.Stdout, child.Stderr = environment, s.In, s.Out, s.Err
	code, err := sdk.Run(child)
	if err != nil {
		return cannotRun(s, words[0], err)
	}
	return cli.Exit(code)
}

func (c *execCommand) lend(ctx context.Context, s *session.Session, who func() (*session.Identity, error), lender *sdk.Lender) (sdk.Environment, error) {
	if c.AllProfiles {
		return lender.LendAll(ctx, s.Options(ctx))
	}
	identity, err := who()
	if err != nil {
		return nil, err
	}
	// A login happens now, while the terminal is still ours.
	var request flows.Request
	if c.Static {
		request.RenewWithin = session.MostOfItsLife
	}
	token, err := identity.Token(ctx, request)
	if err != nil {
		return nil, err
	}
	environment := sdk.NewEnvironment(os.Environ(), identity.Settings, token.Host, c.Keep)
	if c.Static {
		sayWhenItEnds(s, token)
		return environment.With(resolve.AuthType, flows.MethodPAT).With(resolve.Token, token.AccessToken), nil
	}
	address, err := lender.Lend(ctx, identity.Source, token.Host)
	return environment.With(resolve.AuthType, authtype.MetadataService).With(resolve.MetadataServiceURL, address), err
}

func (c *execCommand) lendDatabase(ctx context.Context, who func() (*session.Identity, error), lender *sdk.Lender, environment sdk.Environment) (sdk.Environment, error) {
	identity, err := who()
	if err != nil {
		return nil, err
	}
	access, err := identity.Database(ctx, c.Postgres, flows.Request{})
	if err != nil {
		return nil, err
	}
	return postgres.Lend(ctx, lender, environment, access, identity.RenewDatabase)
}

func cannotRun(s *session.Session, command string, err error) error {
	s.Complain(fmt.Errorf("cannot run %s: %w\ncheck its name, its mode and PATH", command, err))
	return cli.Exit(sdk.FailureCode(err))
}

func sayWhenItEnds(s *session.Session, token flows.Token) {
	if token.Expiry.IsZero() {
		s.Say("DATABRICKS_TOKEN is not renewed, and its end is not known.")
		return
	}
	s.Sayf("DATABRICKS_TOKEN is not renewed, and ends at %s (%s).", ui.Time(token.Expiry), ui.Relative(token.Expiry))
}
