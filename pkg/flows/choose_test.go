package flows_test

import (
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

const (
	gitHub = "ACTIONS_ID_TOKEN_REQUEST_URL=https://runner.test ACTIONS_ID_TOKEN_REQUEST_TOKEN=t "
	devOps = "SYSTEM_TEAMFOUNDATIONCOLLECTIONURI=https://runner.test SYSTEM_TEAMPROJECTID=p SYSTEM_HOSTTYPE=h SYSTEM_PLANID=p SYSTEM_JOBID=j SYSTEM_ACCESSTOKEN=t "
	aws    = "DATABRICKS_HOST=a.cloud.databricks.com "
	entra  = "ARM_CLIENT_ID=app "
)

// browserLogin has one stored login, of the browser.
type browserLogin struct{ flows.Logins }

func (browserLogin) Find(key flows.LoginKey) (login *flows.Login, _ error) {
	if key.Method == flows.MethodBrowser {
		login = &flows.Login{LoginKey: key}
	}
	return login, nil
}

type noNetwork struct{}

func (noNetwork) RoundTrip(*http.Request) (*http.Response, error) {
	return nil, errors.New("no network")
}

// source is for an Azure workspace, with az installed. The word LOGIN among the variables stores a
// browser login.
func source(t *testing.T, variables string, warn func(string)) *flows.Source {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{"az": "", "az.cmd": "", "jwt": "a.b.c", ".databrickscfg": "[p]\ncluster_id = c\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir)
	getenv := func(name string) string {
		for variable := range strings.FieldsSeq(variables + " DATABRICKS_HOST=adb-1.1.azuredatabricks.net DATABRICKS_CONFIG_PROFILE=p DATABRICKS_CONFIG_FILE=DIR/.databrickscfg") {
			if value, found := strings.CutPrefix(variable, name+"="); found {
				return strings.Replace(value, "DIR/", dir+"/", 1)
			}
		}
		return ""
	}
	settings, err := resolve.Resolve(resolve.Options{Getenv: getenv})
	if err != nil {
		t.Fatal(err)
	}
	options := flows.Options{Getenv: getenv, Transport: noNetwork{}, Warn: warn}
	if strings.Contains(variables, "LOGIN") {
		options.Logins = browserLogin{}
	}
	return flows.New(settings, options)
}

func chosen(t *testing.T, variables string) string {
	t.Helper()
	report, err := source(t, variables, nil).Report(t.Context(), flows.Request{})
	if err != nil {
		return "error: " + err.Error()
	}
	return report.Method
}

func TestOfAnyTwoMethodsTheEarlierWinsUnlessTheLaterIsForced(t *testing.T) {
	order := []struct{ method, variables string }{
		{"pat", "DATABRICKS_TOKEN=t "},
		{"oauth-m2m", "DATABRICKS_CLIENT_ID=c DATABRICKS_CLIENT_SECRET=s "},
		{"databricks-cli", "LOGIN "},
		{"metadata-service", "DATABRICKS_METADATA_SERVICE_URL=http://127.0.0.1:1/x "},
		{"github-oidc", gitHub + "DATABRICKS_CLIENT_ID=c "},
		{"azure-devops-oidc", devOps + "DATABRICKS_CLIENT_ID=c "},
		{"env-oidc", "DATABRICKS_OIDC_TOKEN=a.b.c "},
		{"file-oidc", "DATABRICKS_OIDC_TOKEN_FILEPATH=DIR/jwt "},
		{"github-oidc-azure", gitHub + entra},
		{"azure-msi", "ARM_USE_MSI=true "},
		{"azure-client-secret", entra + "ARM_CLIENT_SECRET=s "},
		{"azure-cli", ""},
	}
	// A runner's own variables are no choice: they go with whichever client ID has no other use.
	exceptions := map[[2]string]string{
		{"azure-devops-oidc", "github-oidc-azure"}:   "github-oidc",
		{"github-oidc-azure", "azure-msi"}:           "azure-msi",
		{"github-oidc-azure", "azure-client-secret"}: "azure-client-secret",
	}
	var names []string
	for i, earlier := range order {
		names = append(names, earlier.method)
		for _, later := range order[i:] {
			both, want := earlier.variables+later.variables, earlier.method
			if exception, ok := exceptions[[2]string{earlier.method, later.method}]; ok {
				want = exception
			}
			if got := chosen(t, both); got != want {
				t.Errorf("%s and %s: got %s", earlier.method, later.method, got)
			}
			if got := chosen(t, both+"DATABRICKS_AUTH_TYPE="+later.method); got != later.method {
				t.Errorf("%s and %s, forced: got %s", earlier.method, later.method, got)
			}
		}
	}
	// Google's come last, and apply on another cloud than these.
	if !slices.Equal(append(names, "google-credentials", "google-id"), flows.Methods()) {
		t.Errorf("the methods are %v", flows.Methods())
	}
}

func TestHalfAMethodIsAnErrorUnlessAWholeOneIsThere(t *testing.T) {
	for variables, missing := range map[string]string{
		"DATABRICKS_CLIENT_SECRET=s ":        "client_id",
		"DATABRICKS_CLIENT_ID=c ":            "client_secret",
		"ARM_CLIENT_SECRET=s ":               "azure_client_id",
		entra:                                "azure_client_secret",
		"DATABRICKS_OIDC_TOKEN_ENV=MISSING ": "MISSING",
		entra + "ARM_CLIENT_SECRET=s DATABRICKS_HOST=accounts.azuredatabricks.net ": "azure_tenant_id",
	} {
		if got := chosen(t, variables); !strings.HasPrefix(got, "error") || !strings.Contains(got, missing) {
			t.Errorf("%s: got %s", variables, got)
		}
		if got := chosen(t, variables+"DATABRICKS_TOKEN=t"); got != "pat" {
			t.Errorf("%s and a token: got %s", variables, got)
		}
	}
}

func TestWhatCountsAsACredential(t *testing.T) {
	for variables, want := range map[string]string{
		"ARM_TENANT_ID=t":                   "azure-cli",
		gitHub:                              "azure-cli",
		aws + gitHub:                        "github-oidc",
		aws + devOps:                        "azure-devops-oidc",
		aws + gitHub + "LOGIN":              "databricks-cli",
		aws + entra + "ARM_CLIENT_SECRET=s": "needs a login",
		"ARM_USE_MSI=false":                 "azure-cli",
		"DATABRICKS_AUTH_TYPE=basic":        "retired",
		"DATABRICKS_AUTH_TYPE=google-id":    "not on Google Cloud",
		"DATABRICKS_AUTH_TYPE=file-oidc DATABRICKS_TOKEN=t": "databricks_id_token_filepath",
	} {
		if got := chosen(t, variables); got != want && (!strings.HasPrefix(got, "error") || !strings.Contains(got, want)) {
			t.Errorf("%s: got %s, want %s", variables, got, want)
		}
	}
}

func TestSeveralMethodsAreWarnedOfOnce(t *testing.T) {
	var warnings []string
	tokens := source(t, gitHub+"DATABRICKS_TOKEN=t DATABRICKS_CLIENT_ID=c DATABRICKS_CLIENT_SECRET=s", func(line string) { warnings = append(warnings, line) })
	for range 2 {
		if _, err := tokens.Token(t.Context(), flows.Request{}); err != nil {
			t.Fatal(err)
		}
	}
	if len(warnings) != 1 || !strings.HasPrefix(warnings[0], "using pat and ignoring oauth-m2m; choose with") {
		t.Errorf("the warnings are %q", warnings)
	}
}
