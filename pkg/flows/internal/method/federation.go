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

const tokenExchange = "urn:ietf:params:oauth:grant-type:token-exchange"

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
	idToken, err := who.idToken(ctx, e.audience(ctx, at))
	if err != nil {
		return Issued{}, err
	}
	config := clientcredentials.Config{
		ClientID: e.get(resolve.ClientID), TokenURL: at.Token, Scopes: e.scopes(), AuthStyle: oauth2.AuthStyleInParams,
		EndpointParams: e.Narrowed(url.Values{
			"grant_type":         {tokenExchange},
			"subject_token":      {idToken},
			"subject_token_type": {"urn:ietf:params:oauth:token-type:jwt"},
		}),
	}
	got, err := e.grantToken(ctx, web.Policy{}, config.Token)
	if err == nil {
		return got, e.confirmRole(ctx, got)
	}
	return got, e.adviseOnScopes(web.Advise(err, e.adviseOnPolicy(idToken), web.DeadGrant, web.BadClient, web.DeadToken, web.Unknown))
}

// audience takes the account ID on an account's host alone: the official CLI writes one into the
// profile of a workspace too.
func (e *Env) audience(ctx context.Context, at endpoints) string {
	if given := e.get(resolve.Audience); given != "" {
		return given
	}
	config, _, _ := e.hostConfig(ctx, false) // A host that does not tell is taken by its name.
	account := ""
	if e.describe(config).Account || config.OIDCEndpoint != "" && config.HostType == "" && config.WorkspaceID == "" {
		account = cmp.Or(e.get(resolve.AccountID), config.AccountID)
	}
	return cmp.Or(cmp.Or(config.Audiences...), account, at.Token)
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

// adviseOnPolicy gives the command that would let this ID token in. None of it is secret.
func (e *Env) adviseOnPolicy(idToken string) string {
	parsed, ok := web.ParseClaims(idToken)
	if !ok {
		return "this ID token is not a JWT; check where it comes from"
	}
	word := func(claim string) string { return printable.ShellWord(printable.Line(claim)) }
	command := "dbx-credential admin federation create --issuer " + word(parsed.Issuer) + " --audience " + word(cmp.Or(parsed.Audience...))
	switch client := e.get(resolve.ClientID); {
	case client != "":
		command += " --subject " + word(parsed.Subject) + " --principal " + word(client)
	case strings.ContainsAny(parsed.Subject, ":/") || !strings.Contains(parsed.Subject, "@") && !isGUID(parsed.Subject):
		// The account's policy would take the subject for a user's name.
		command += " --subject " + word(parsed.Subject) + " --principal NAME\nthen set DATABRICKS_CLIENT_ID to that principal's application ID"
	}
	return "if no federation policy allows this job yet, an account admin can create one:\n" + command
}
