package flows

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

// subject is a workload's own identity, vouched for by a JWT.
type subject struct {
	// identity differs between two jobs, so that they never share a cached token.
	identity []string
	idToken  func(ctx context.Context, audience string) (string, error)
}

// federate trades a subject's JWT for a Databricks token (RFC 8693).
func federate(find func(*Source) (subject, error)) func(*Source, assessment, Request) (grant, error) {
	return func(s *Source, _ assessment, _ Request) (grant, error) {
		who, err := find(s)
		return grant{subject: append(who.identity, s.get(resolve.Audience)), mint: func(ctx context.Context, _ string) (issued, error) {
			return s.withEndpoints(ctx, func(at endpoints) (issued, error) { return s.exchange(ctx, at, who) })
		}}, err
	}
}

func (s *Source) exchange(ctx context.Context, at endpoints, who subject) (issued, error) {
	idToken, err := who.idToken(ctx, cmp.Or(s.get(resolve.Audience), at.Audience, s.get(resolve.AccountID), at.Token))
	if err != nil {
		return issued{}, err
	}
	config := clientcredentials.Config{
		ClientID: s.get(resolve.ClientID), TokenURL: at.Token, Scopes: s.scopes(), AuthStyle: oauth2.AuthStyleInParams,
		EndpointParams: s.narrowed(url.Values{
			"grant_type":         {"urn:ietf:params:oauth:grant-type:token-exchange"},
			"subject_token":      {idToken},
			"subject_token_type": {"urn:ietf:params:oauth:token-type:jwt"},
		}),
	}
	got, err := s.grantToken(ctx, web.Policy{}, config.Token)
	return got, s.adviseOnScopes(web.Advise(err, "check that a federation policy allows "+describeIDToken(idToken), web.DeadGrant, web.BadClient, web.DeadToken, web.Unknown))
}

func assessEnvOIDC(sel *selection) assessment {
	found := sel.assessSetting(resolve.OIDCTokenEnv)
	switch name := sel.get(resolve.OIDCTokenEnv); {
	case name == "":
		found.reason = "neither DATABRICKS_OIDC_TOKEN nor " + spell(resolve.OIDCTokenEnv) + " is set"
	case sel.getenv(name) == "":
		found = assessment{readiness: half, reason: "oidc_token_env names " + name + ", which is empty"}
	default:
		found.reason = "the ID token in " + name
	}
	return found
}

func assessFileOIDC(sel *selection) assessment { return sel.assessSetting(resolve.OIDCTokenFile) }

func variableSubject(s *Source) (subject, error) {
	name := s.get(resolve.OIDCTokenEnv)
	return fixedSubject(s.getenv(name), name)
}

func fileSubject(s *Source) (subject, error) { return subjectInFile(s.get(resolve.OIDCTokenFile)) }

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
