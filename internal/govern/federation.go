package govern

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/api"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
)

// GitHubJob is the jobs of one repository that run in an environment, or else on a branch.
type GitHubJob struct{ Repository, Environment, Branch string }

// Rule returns the issuer and the subject that GitHub gives such a job.
func (j GitHubJob) Rule() (api.OIDCRule, error) {
	repository := strings.TrimSuffix(strings.TrimSuffix(strings.TrimPrefix(j.Repository, "https://github.com/"), "/"), ".git")
	if !regexp.MustCompile(`^([\w-]+/[\w.-]+|[\w-]+@\d+/[\w.-]+@\d+)$`).MatchString(repository) {
		return api.OIDCRule{}, fault.Settings.Errorf("--github takes OWNER/REPO, or OWNER@ID/REPO@ID, and not %q", j.Repository)
	}
	if (j.Environment == "") == (j.Branch == "") || strings.ContainsAny(j.Branch, "*?[: ") {
		return api.OIDCRule{}, fault.Settings.Errorf("--github also needs either --environment NAME or --branch NAME, with no wildcard")
	}
	where := "ref:refs/heads/" + strings.TrimPrefix(j.Branch, "refs/heads/")
	if j.Environment != "" {
		where = "environment:" + strings.ReplaceAll(j.Environment, ":", "%3A")
	}
	return api.OIDCRule{Issuer: "https://token.actions.githubusercontent.com", Subject: "repo:" + repository + ":" + where}, nil
}

// Workflow returns the lines of a job that the policy lets in. Go's ASCII quoting is YAML's too.
func (j GitHubJob) Workflow(clientID string, policy api.FederationPolicy) string {
	lines := "permissions:\n  contents: read\n  id-token: write\n"
	if j.Environment != "" {
		lines += fmt.Sprintf("environment: %+q\n", j.Environment)
	}
	return lines + fmt.Sprintf("env:\n  DATABRICKS_HOST: ${{ vars.DATABRICKS_HOST }}\n  DATABRICKS_AUTH_TYPE: github-oidc\n"+
		"  DATABRICKS_CLIENT_ID: %+q\n  DATABRICKS_TOKEN_AUDIENCE: %+q\n", clientID, policy.Rule.Audiences[0]) + installSteps
}

// installSteps build the programs, as no release is published yet.
const installSteps = `steps:
  - uses: actions/setup-go@v6
    with: {go-version: stable, cache: false}
  - name: Install dbx-credential
    env:
      DBX_REPOSITORY: ${{ vars.DBX_REPOSITORY }}
    run: |
      git clone "$DBX_REPOSITORY" "$RUNNER_TEMP/dbx" && "$RUNNER_TEMP/dbx/install.sh"
      echo "$HOME/.local/bin" >>"$GITHUB_PATH"
  - run: dbx-credential status --check
`

func describeRule(rule api.OIDCRule) string {
	who := "any subject, as the user or principal of that name"
	if rule.Subject != "" {
		who = "the subject " + rule.Subject
	}
	return fmt.Sprintf("ID tokens of %s for %s", rule.Issuer, who)
}

// Trust creates a policy, unless there is one like it. ok is false if none was made or found.
func Trust(ctx context.Context, person Person, owner api.Federation, wanted api.FederationPolicy) (policy api.FederationPolicy, ok bool, err error) {
	if len(wanted.Rule.Audiences) == 0 {
		wanted.Rule.Audiences = []string{owner.AccountID}
	}
	all, err := owner.List(ctx)
	if err != nil {
		return policy, false, err
	}
	for _, policy := range all {
		if rule := policy.Rule; rule.Issuer == wanted.Rule.Issuer && rule.Subject == wanted.Rule.Subject &&
			slices.Equal(rule.Audiences, wanted.Rule.Audiences) && (rule.SubjectClaim == "" || rule.SubjectClaim == "sub") {
			person.Say(fmt.Sprintf("The policy %s of %s allows that already.", policy.ID, owner.Whose()))
			return policy, true, nil
		}
	}
	// The account's policy lets its issuer speak for everyone in the account.
	plan := Plan{Destroys: owner.Owner.ID == "", Lines: []string{fmt.Sprintf("Let %s take %s.", owner.Whose(), describeRule(wanted.Rule))}}
	if allowed, err := person.Allows(ctx, plan); !allowed {
		return policy, false, err
	}
	if policy, err = owner.Create(ctx, wanted); err != nil {
		return policy, false, err
	}
	wanted.ID = policy.ID
	person.Say(fmt.Sprintf("Created the policy %s: %s takes %s.", policy.ID, owner.Whose(), describeRule(wanted.Rule)))
	return wanted, true, nil
}

// Distrust deletes a policy.
func Distrust(ctx context.Context, person Person, owner api.Federation, id string) error {
	all, err := owner.List(ctx)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(all, func(policy api.FederationPolicy) bool { return policy.ID == id })
	if at < 0 {
		return fault.Settings.Errorf("%s has no policy with the ID %q; pass --principal if it is a principal's, or see: dbx-credential %s", owner.Whose(), id, owner.ListCommand())
	}
	plan := Plan{Destroys: true, Lines: []string{fmt.Sprintf("Delete the policy %s. Then %s no longer takes %s.", id, owner.Whose(), describeRule(all[at].Rule))}}
	if allowed, err := person.Allows(ctx, plan); !allowed {
		return err
	}
	if err = owner.Delete(ctx, id); err == nil {
		person.Say("Deleted the policy " + id + ".")
	}
	return err
}
