package resolve_test

import (
	"strings"
	"testing"

	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func TestABadValueIsRefusedWithItsLineAndNeverShown(t *testing.T) {
	for line, want := range map[string]string{
		"host = https://hunter2@a.example.com":   "user name before @",
		"workspace_id = hunter2/1":               "only letters",
		"azure_tenant_id = hunter2/x":            "tenant's ID",
		"azure_environment = hunter2":            "PUBLIC",
		"azure_workspace_resource_id = /hunter2": "must look like",
		"cloud = hunter2":                        "AWS, Azure or GCP",
		"resources = hunter2":                    "whole URL",
	} {
		_, err := resolve.Resolve(resolve.Options{Profile: "p", Getenv: environment(t, "[p]\n"+line, "")})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "databrickscfg:2") ||
			strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s gives %v, want %q", line, err, want)
		}
	}
}

func TestAskedScopesCanOnlyNarrowThoseOfTheProfile(t *testing.T) {
	for _, test := range []struct{ own, asked, want, wantErr string }{
		{own: "", asked: "sql, jobs,sql", want: "jobs,sql"},
		{own: "", asked: "all-apis", want: ""},
		{own: "sql,jobs", asked: "sql", want: "sql"},
		{own: "sql,jobs", asked: "", want: "jobs,sql"},
		{own: "sql", asked: "sql,jobs", wantErr: "the scope jobs"},
		{own: "sql", asked: "all-apis", wantErr: "the scope all-apis"},
		{own: "", asked: " , ", wantErr: "names no scope"},
	} {
		getenv := environment(t, "[p]\nhost = a.example.com\nscopes = "+test.own, "")
		settings, err := resolve.Resolve(resolve.Options{Profile: "p", Scopes: test.asked, Getenv: getenv})
		switch {
		case test.wantErr != "" && (err == nil || !strings.Contains(err.Error(), test.wantErr)):
			t.Errorf("%+v gives the error %v", test, err)
		case test.wantErr == "" && (err != nil || settings.Get(resolve.Scopes) != test.want):
			t.Errorf("%+v gives %q and %v", test, settings.Get(resolve.Scopes), err)
		}
	}
}
