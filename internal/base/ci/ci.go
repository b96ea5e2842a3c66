// Package ci tells whether this is a CI job, in which nobody can log in.
package ci

import "slices"

// Advice is the next step for a job that has no identity.
const Advice = "in a CI job, set DATABRICKS_HOST and DATABRICKS_CLIENT_ID, " +
	"and either DATABRICKS_CLIENT_SECRET or the runner's OIDC token"

// IsKnownRunner reports whether a CI service has set its own variable.
func IsKnownRunner(getenv func(string) string) bool {
	variables := []string{"GITHUB_ACTIONS", "GITLAB_CI", "TF_BUILD", "JENKINS_URL", "BUILDKITE", "CIRCLECI"}
	return slices.ContainsFunc(variables, func(name string) bool { return getenv(name) != "" })
}

// IsJob also takes the word of the variable CI, which some tools on a laptop set too.
func IsJob(getenv func(string) string) bool {
	value := getenv("CI")
	return value != "" && value != "false" && value != "0" || IsKnownRunner(getenv)
}
