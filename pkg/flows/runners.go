package flows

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
func (r runner) read(s *Source) (values []string, missing string) {
	for _, name := range r.variables {
		value := cmp.Or(s.getenv(name), s.get(resolve.Key(strings.ToLower(name)))) // GitHub's are profile keys too.
		if value == "" {
			return nil, name
		}
		values = append(values, value)
	}
	return values, ""
}

// assess counts the runner's variables as a credential only if the user asked for federation, by
// auth_type or by a client ID that has no other use.
func (r runner) assess(sel *selection, hasFreeClientID bool) assessment {
	if _, missing := r.read(sel.Source); missing != "" {
		return assessment{reason: missing + " is not set; " + r.remedy}
	}
	if hasFreeClientID || sel.forced != "" {
		return assessment{readiness: whole, reason: "the runner's ID token", unasked: true}
	}
	return assessment{readiness: ambient, reason: "the runner's ID token, as a last resort"}
}

// keylessRemedy is for a CI job that has a client ID and no secret, and most likely wants none.
func (sel *selection) keylessRemedy() string {
	const opening = "to log in with no secret, "
	switch {
	case sel.forced != "" || sel.get(resolve.ClientSecret) != "" || sel.get(resolve.AzureClientSecret) != "":
		return ""
	case sel.getenv("GITHUB_ACTIONS") != "":
		return opening + gitHubActions().remedy
	case sel.getenv("SYSTEM_TEAMFOUNDATIONCOLLECTIONURI") != "":
		return opening + azurePipelines().remedy
	case sel.getenv("GITLAB_CI") != "":
		return opening + "a GitLab job needs DATABRICKS_OIDC_TOKEN under id_tokens"
	}
	return ""
}

func assessGitHub(sel *selection) assessment {
	return gitHubActions().assess(sel, sel.get(resolve.ClientID) != "")
}

func assessDevOps(sel *selection) assessment {
	return azurePipelines().assess(sel, sel.get(resolve.ClientID) != "")
}

func gitHubSubject(s *Source) (subject, error) {
	values, _ := gitHubActions().read(s)
	return subject{identity: values, idToken: func(ctx context.Context, audience string) (string, error) {
		address := withQuery(values[0], url.Values{"audience": {audience}})
		return s.fetchIDToken(ctx, gitHubActions(), http.MethodGet, address, values[1])
	}}, nil
}

func devOpsSubject(s *Source) (subject, error) {
	values, _ := azurePipelines().read(s)
	// Azure DevOps chooses the audience itself.
	return subject{identity: values, idToken: func(ctx context.Context, _ string) (string, error) {
		address := strings.TrimSuffix(values[0], "/") + "/" + url.PathEscape(values[1]) +
			"/_apis/distributedtask/hubs/" + url.PathEscape(values[2]) + "/plans/" + url.PathEscape(values[3]) +
			"/jobs/" + url.PathEscape(values[4]) + "/oidctoken?api-version=7.2-preview.1"
		return s.fetchIDToken(ctx, azurePipelines(), http.MethodPost, address, values[5])
	}}, nil
}

func (s *Source) fetchIDToken(ctx context.Context, from runner, method, address, requestToken string) (string, error) {
	type idTokenReply struct {
		GitHub string `json:"value"`
		DevOps string `json:"oidcToken"`
	}
	header := bearer(requestToken)
	header.Set("Content-Type", "application/json")
	reply, _, err := fetchJSON[idTokenReply](ctx, s, method, address, header, web.Policy{})
	idToken := cmp.Or(reply.GitHub, reply.DevOps)
	if err == nil && idToken == "" {
		err = fault.Failed.Errorf("the CI runner's reply holds no ID token; %s", from.remedy)
	}
	return idToken, web.Advise(err, from.remedy, web.DeadToken, web.Unknown)
}
