package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/app/session"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/govern"
	"github.com/dbx-credential/dbx-credential/internal/ui"
)

type federationCommands struct {
	List   federationListCommand   `cmd:"" help:"List the federation policies."`
	Create federationCreateCommand `cmd:"" help:"Let a CI job or another workload log in with no secret."`
	Delete federationDeleteCommand `cmd:"" help:"Delete a federation policy."`
}

type policyOwner struct {
	Principal nonEmpty `placeholder:"NAME" help:"The service principal's name, application ID or ID. Without it, the policies are the whole account's."`
}

// nonEmpty keeps a variable that is not set from making a policy the whole account's.
type nonEmpty string

// UnmarshalText implements encoding.TextUnmarshaler.
func (n *nonEmpty) UnmarshalText(text []byte) error {
	if *n = nonEmpty(strings.TrimSpace(string(text))); *n == "" {
		return errors.New("it is empty; give a name, or leave the flag out")
	}
	return nil
}

func (o policyOwner) find(ctx context.Context, s *session.Session) (api.Federation, error) {
	client, err := connect(ctx, s)
	if err != nil {
		return api.Federation{}, err
	}
	return client.Federation(ctx, string(o.Principal))
}

type federationListCommand struct {
	policyOwner
	JSON bool `help:"Print JSON."`
}

func (c *federationListCommand) Run(ctx context.Context, s *session.Session) error {
	owner, err := c.find(ctx, s)
	if err != nil {
		return err
	}
	policies, err := owner.List(ctx)
	if err != nil {
		return err
	}
	return printList(s, c.JSON, policies, ui.Same, list[api.FederationPolicy]{
		none:   "There is no federation policy for " + owner.Whose() + ".",
		header: []string{"ID", "ISSUER", "SUBJECT", "AUDIENCES", "DESCRIPTION"},
		row: func(p api.FederationPolicy) []string {
			return []string{p.ID, p.Rule.Issuer, cmp.Or(p.Rule.Subject, "(any)"), cmp.Or(strings.Join(p.Rule.Audiences, ","), owner.AccountID), p.Description}
		},
	})
}

type federationCreateCommand struct {
	policyOwner
	GitHub      string   `name:"github" xor:"issuer,subject" placeholder:"OWNER/REPO" help:"Create the policy for this repository's GitHub Actions jobs, and print the lines for the workflow."`
	Environment string   `placeholder:"NAME" help:"With --github: the job's environment."`
	Branch      string   `placeholder:"NAME" help:"With --github: the branch of a job that has no environment."`
	Issuer      string   `xor:"issuer" placeholder:"URL" help:"The issuer of the ID tokens."`
	Subject     string   `xor:"subject" help:"The subject of the ID tokens. Required with --principal, and not allowed without it."`
	Audience    []string `sep:"none" help:"The audience of the ID tokens. The default is the account ID."`
	Description string   `placeholder:"TEXT" help:"What the policy is for."`
	JSON        bool     `help:"Print the policy as JSON."`
	consent
}

func (*federationCreateCommand) Examples() string {
	return "dbx-credential admin federation create -p account --principal deploy --github acme/app --environment prod\n" +
		"dbx-credential admin federation create -p account --principal deploy --issuer https://gitlab.com --subject project_path:acme/app:ref_type:branch:ref:main"
}

func (c *federationCreateCommand) job() govern.GitHubJob {
	return govern.GitHubJob{Repository: c.GitHub, Environment: c.Environment, Branch: c.Branch}
}

func (c *federationCreateCommand) rule() (rule api.OIDCRule, err error) {
	switch rule = (api.OIDCRule{Issuer: c.Issuer, Subject: c.Subject}); {
	case c.GitHub != "":
		rule, err = c.job().Rule()
	case c.Environment+c.Branch != "":
		err = fault.Settings.Errorf("--environment and --branch need --github OWNER/REPO")
	case !strings.HasPrefix(c.Issuer, "https://"):
		err = fault.Settings.Errorf("give --github OWNER/REPO, or --issuer with an https URL")
	}
	switch rule.Audiences = c.Audience; {
	case err != nil:
	case c.Principal == "" && rule.Subject != "":
		err = fault.Settings.Errorf("only a service principal's policy can name one workload; pass --principal")
	case c.Principal != "" && rule.Subject == "":
		err = fault.Settings.Errorf("a service principal's policy needs --subject")
	case slices.Contains(rule.Audiences, ""):
		err = fault.Settings.Errorf("--audience is empty; leave it out for the account ID")
	}
	return rule, err
}

func (c *federationCreateCommand) Run(ctx context.Context, s *session.Session) error {
	rule, err := c.rule()
	if err != nil {
		return err
	}
	owner, err := c.find(ctx, s)
	if err != nil {
		return err
	}
	policy, ok, err := govern.Trust(ctx, c.person(s), owner, api.FederationPolicy{Description: cmp.Or(c.Description, "made by dbx-credential"), Rule: rule})
	switch {
	case ok && c.JSON:
		return ui.JSON(s.Out, policy)
	case !ok || c.GitHub == "":
		return err
	case !strings.Contains(c.GitHub, "@"):
		s.Say("A repository that was made or renamed since July 2026 has IDs in its subject: give it as OWNER@ID/REPO@ID. A job that is refused prints the exact command.")
	}
	s.Say("In the repository's variables, set DATABRICKS_HOST to the workspace's URL, and DBX_REPOSITORY to the git URL " +
		"of dbx-credential. Then put these lines under the job:")
	_, err = io.WriteString(s.Out, c.job().Workflow(owner.Owner.ApplicationID, policy))
	return err
}

type federationDeleteCommand struct {
	ID string `arg:"" help:"The policy's ID."`
	policyOwner
	consent
}

func (c *federationDeleteCommand) Run(ctx context.Context, s *session.Session) error {
	owner, err := c.find(ctx, s)
	if err != nil {
		return err
	}
	return govern.Distrust(ctx, c.person(s), owner, c.ID)
}
