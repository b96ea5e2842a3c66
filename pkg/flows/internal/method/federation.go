package method

import (
	"cmp"
	"context"
	"net/url"
	"strings"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/safefile"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/base/web"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

func init() {
	implement("env-oidc", Method{Assess: assessEnvOIDC, Prepare: federate(variableSubject)})
	implement("file-oidc", Method{Assess: assessSetting, Prepare: federate(fileSubject)})
}

// subject is a workload's own identity, vouched for by a JWT.
type subject struct {
	// identity differs between two jobs, so that they never share a cached token.
	identity []string
	idToken  func(ctx context.Context, audience string) (string, error)
}

// federate trades a subject's JWT for a Databricks token (RFC 8693).
func federate(find func(*Env) (subject, error)) func(*Env, Request) (Grant, error) {
	return func(e *Env, _ Request) (Grant, error) {
		who, err := find(e)
		return Grant{Subject: append(who.identity, e.get(resolve.Audience)), Mint: func(ctx context.Context, _ string) (Issued, error) {
			return e.withEndpoints(ctx, func(at endpoints) (Issued, error) { return e.exchange(ctx, at, who) })
		}}, err
	}
}

func (e *Env) exchange(ctx context.Context, at endpoints, who subject) (Issued, error) {
	idToken, err := who.idToken(ctx, cmp.Or(e.get(resolve.Audience), at.Audience, e.get(resolve.AccountID), at.Token))
	if err != nil {
		return Issued{}, err
	}
	config := clientcredentials.Config{
		ClientID: e.get(resolve.ClientID), TokenURL: at.Token, Scopes: e.scopes(), AuthStyle: oauth2.AuthStyleInParams,
		EndpointParams: e.Narrowed(url.Values{
			"grant_type":         {"urn:ietf:params:oauth:grant-type:token-exchange"},
			"subject_token":      {idToken},
			"subject_token_type": {"urn:ietf:params:oauth:token-type:jwt"},
		}),
	}
	got, err := e.grantToken(ctx, web.Policy{}, config.Token)
	return got, e.adviseOnScopes(web.Advise(err, "check that a federation policy allows "+describeIDToken(idToken), web.DeadGrant, web.BadClient, web.DeadToken, web.Unknown))
}

func assessEnvOIDC(survey Survey) Assessment {
	found := assessSetting(survey)
	switch name := survey.get(resolve.OIDCTokenEnv); {
	case name == "":
		found.Reason = "neither DATABRICKS_OIDC_TOKEN nor " + Spell(resolve.OIDCTokenEnv) + " is set"
	case survey.Getenv(name) == "":
		found = Assessment{Readiness: Partial, Reason: "oidc_token_env names " + name + ", which is empty"}
	default:
		found.Reason = "the ID token in " + name
	}
	return found
}

func variableSubject(e *Env) (subject, error) {
	name := e.get(resolve.OIDCTokenEnv)
	return fixedSubject(e.Getenv(name), name)
}

func fileSubject(e *Env) (subject, error) { return subjectInFile(e.get(resolve.OIDCTokenFile)) }

// subjectInFile reads the file for each token, as Kubernetes replaces it while a pod runs.
func subjectInFile(path string) (subject, error) {
	data, err := safefile.Read(path, safefile.RequestLimit)
	if err != nil {
		return subject{}, fault.Settings.Errorf("cannot read the ID token: %w", err)
	}
	text, _, err := textfile.Decode(data)
	if err != nil {
		return subject{}, fault.Settings.Errorf("cannot read the ID token in %s: %w", path, err)
	}
	return fixedSubject(text, path)
}

func fixedSubject(text, where string) (subject, error) {
	idToken, err := textfile.Secret(text)
	if err != nil {
		return subject{}, fault.Settings.Errorf("cannot use the ID token in %s: %w", where, err)
	}
	return subject{identity: []string{idToken}, idToken: func(context.Context, string) (string, error) { return idToken, nil }}, nil
}

// describeIDToken gives what an administrator must put in a policy. None of it is secret.
func describeIDToken(idToken string) string {
	parsed, ok := web.ParseClaims(idToken)
	if !ok {
		return "this ID token, which is not even a JWT"
	}
	return printable.Excerpt("issuer " + parsed.Issuer + ", subject " + parsed.Subject + ", audience " + strings.Join(parsed.Audience, " "))
}
