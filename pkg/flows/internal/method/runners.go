package method

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func init() {
	implement("github-oidc", Method{Assess: assessGitHub, Prepare: federate(gitHubSubject)})
	implement("azure-devops-oidc", Method{Assess: assessDevOps, Prepare: federate(devOpsSubject)})
}

// runner is a CI system that hands its jobs ID tokens.
type runner struct {
	variables []string
	// remedy makes the runner set them.
	remedy string
}

func gitHubActions() runner {
	return runner{
		variables: []string{"ACTIONS_ID_TOKEN_REQUEST_URL", "ACTIONS_ID_TOKEN_REQUEST_TOKEN"},
		remedy:    "a GitHub Actions job needs the permission id-token: write",
	}
}

func azurePipelines() runner {
	return runner{
		variables: []string{
			"SYSTEM_TEAMFOUNDATIONCOLLECTIONURI", "SYSTEM_TEAMPROJECTID", "SYSTEM_HOSTTYPE", "SYSTEM_PLANID", "SYSTEM_JOBID", "SYSTEM_ACCESSTOKEN",
		},
		remedy: "an Azure Pipelines step needs SYSTEM_ACCESSTOKEN: $(System.AccessToken) under env",
	}
}

// read returns the values of the runner's variables, or the name of the first that is missing.
func (r runner) read(e *Env) (values []string, missing string) {
	for _, name := range r.variables {
		value := cmp.Or(e.Getenv(name), e.get(resolve.Key(strings.ToLower(name)))) // GitHub's are profile keys too.
		if value == "" {
			return nil, name
		}
		values = append(values, value)
	}
	return values, ""
}

// assess counts the runner's variables as a credential only if the user asked for federation, by
// auth_type or by a client ID that has no other use.
func (r runner) assess(survey Survey, hasFreeClientID bool) Assessment {
	if _, missing := r.read(survey.Env); missing != "" {
		return Assessment{Reason: missing + " is not set; " + r.remedy}
	}
	if hasFreeClientID || survey.Forced != "" {
		return Assessment{Readiness: Complete, Reason: "the runner's ID token", Unasked: true}
	}
	return Assessment{Readiness: Ambient, Reason: "the runner's ID token, as a last resort"}
}

// KeylessRemedy is for a CI job that has a client ID and no secret, and most likely wants none.
func (survey Survey) KeylessRemedy() string {
	const opening = "to log in with no secret, "
	switch {
	case survey.Forced != "" || survey.get(resolve.ClientSecret) != "" || survey.get(resolve.AzureClientSecret) != "":
		return ""
	case survey.Getenv("GITHUB_ACTIONS") != "":
		return opening + gitHubActions().remedy
	case survey.Getenv("SYSTEM_TEAMFOUNDATIONCOLLECTIONURI") != "":
		return opening + azurePipelines().remedy
	case survey.Getenv("GITLAB_CI") != "":
		return opening + "a GitLab job needs DATABRICKS_OIDC_TOKEN under id_tokens"
	}
	return ""
}

func assessGitHub(survey Survey) Assessment {
	return gitHubActions().assess(survey, survey.get(resolve.ClientID) != "")
}

func assessDevOps(survey Survey) Assessment {
	return azurePipelines().assess(survey, survey.get(resolve.ClientID) != "")
}

func gitHubSubject(e *Env) (subject, error) {
	values, _ := gitHubActions().read(e)
	return subject{identity: values, idToken: func(ctx context.Context, audience string) (string, error) {
		address := withQuery(values[0], url.Values{"audience": {audience}})
		return e.fetchIDToken(ctx, gitHubActions(), http.MethodGet, address, values[1])
	}}, nil
}

func devOpsSubject(e *Env) (subject, error) {
	values, _ := azurePipelines().read(e)
	// Azure DevOps chooses the audience itself.
	return subject{identity: values, idToken: func(ctx context.Context, _ string) (string, error) {
		address := strings.TrimSuffix(values[0], "/") + "/" + url.PathEscape(values[1]) +
			"/_apis/distributedtask/hubs/" + url.PathEscape(values[2]) + "/plans/" + url.PathEscape(values[3]) +
			"/jobs/" + url.PathEscape(values[4]) + "/oidctoken?api-version=7.2-preview.1"
		return e.fetchIDToken(ctx, azurePipelines(), http.MethodPost, address, values[5])
	}}, nil
}

func (e *Env) fetchIDToken(ctx context.Context, from runner, method, address, requestToken string) (string, error) {
	type idTokenReply struct {
		GitHub string `json:"value"`
		DevOps string `json:"oidcToken"`
	}
	header := bearer(requestToken)
	header.Set("Content-Type", "application/json")
	reply, _, err := fetchJSON[idTokenReply](ctx, e, method, address, header, web.Policy{})
	idToken := cmp.Or(reply.GitHub, reply.DevOps)
	if err == nil && idToken == "" {
		err = fault.WithHint(fault.Failed.Errorf("the CI runner's reply holds no ID token"), "%s", from.remedy)
	}
	return idToken, web.Advise(err, from.remedy, web.DeadToken, web.Unknown)
}
