package sandbox

import (
	"cmp"
	"net/http"
	"strings"
	"time"
)

// CustomAudience is one that the federation policies accept besides the default.
const CustomAudience = "https://audience.sandbox.test"

const (
	gitHubHost     = "pipelines.actions.githubusercontent.com"
	gitHubIssuer   = "https://token.actions.githubusercontent.com"
	devOpsIssuer   = "https://vstoken.dev.azure.com/sandbox"
	workloadIssuer = "https://workloads.sandbox.test"
	jobTokenPrefix = "job-token-of-"
)

func isWorkloadIssuer(issuer string) bool {
	return issuer == gitHubIssuer || issuer == devOpsIssuer || issuer == workloadIssuer
}

// IDToken is a JWT such as GitLab or Kubernetes gives a workload. An empty audience is Entra's.
func (s *Sandbox) IDToken(subject, audience string) string {
	return s.idToken(workloadIssuer, subject, cmp.Or(audience, federationAudience))
}

func (s *Sandbox) idToken(issuer, subject, audience string) string {
	return s.keys.sign(Claims{Issuer: issuer, Subject: subject, Audience: []string{audience}}, 10*time.Minute)
}

// GitHubJob returns the variables that GitHub Actions sets for a job whose ID tokens have subject.
func GitHubJob(subject string) []string {
	return []string{
		"ACTIONS_ID_TOKEN_REQUEST_URL=https://" + gitHubHost + "/idtoken?api-version=2.0",
		"ACTIONS_ID_TOKEN_REQUEST_TOKEN=" + jobTokenPrefix + subject,
	}
}

// DevOpsJob is GitHubJob for Azure Pipelines.
func DevOpsJob(subject string) []string {
	return []string{
		"SYSTEM_TEAMFOUNDATIONCOLLECTIONURI=https://" + DevOpsHost + "/contoso/", "SYSTEM_TEAMPROJECTID=project",
		"SYSTEM_HOSTTYPE=build", "SYSTEM_PLANID=plan", "SYSTEM_JOBID=job", "SYSTEM_ACCESSTOKEN=" + jobTokenPrefix + subject,
	}
}

func (s *Sandbox) addRunners() {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /idtoken", forJob("2.0", func(r *http.Request, subject string) object {
		return object{"count": 1, "value": s.idToken(gitHubIssuer, subject, cmp.Or(r.Form.Get("audience"), "https://github.com/contoso"))}
	}))
	s.hosts[gitHubHost] = mux
}

func (s *Sandbox) servePipelines(mux *http.ServeMux) {
	mux.HandleFunc("POST /contoso/project/_apis/distributedtask/hubs/build/plans/plan/jobs/job/oidctoken",
		forJob("7.2-preview.1", func(_ *http.Request, subject string) object {
			return object{"oidcToken": s.idToken(devOpsIssuer, subject, federationAudience)}
		}))
}

func forJob(version string, answer func(r *http.Request, subject string) object) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		subject, isJob := strings.CutPrefix(bearer(r), jobTokenPrefix)
		if !isJob || r.Form.Get("api-version") != version {
			replyWith(w, http.StatusUnauthorized, object{"message": "The request is not authorized."})
			return
		}
		reply(w, answer(r, subject))
	}
}
