package main

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"net/url"
	"slices"
	"strings"
)

// check is one assumption. docs/architecture.md lists those that no real service has confirmed.
type check struct {
	assumption string
	run        func(context.Context, *workspace) outcome
}

// checks is in order: a check may use what an earlier one has learnt.
func checks() []check {
	return []check{
		{"Discovery names the OAuth endpoints", checkDiscovery},
		{"A unified host routes by the workspace header", checkUnifiedRouting},
		{"A token is a JWT with its issuer, user, audience and scopes", checkClaims},
		{"A token fits the Databricks CLI's entry on Windows and macOS", checkSize},
		{"A browser login can be renewed", checkRenewal},
		{"A second login, for the Databricks CLI, works beside the first", checkSecondLogin},
		{"A refresh token works only once", checkRefreshTokenReuse},
		{"A PAT's ID is its SHA-256", checkPATID},
		{"A PAT is listed with the scopes that it was given", checkPATScopes},
		{"A service principal gets the scopes that it asks for", checkPrincipalScopes},
		{"An OAuth secret is listed with its scopes", checkSecretScopes},
		{"The host says which identity or role a token has", checkHolder},
		{"The refusal of a dead token is recognised", checkDeadToken},
		{"The refusal for a missing scope is recognised", checkMissingScope},
		{"The refusal by the token policy is recognised", checkPolicy},
		{"The refusal for the plan, or for a non-admin, is recognised", checkPlan},
		{"A role that cannot be taken is refused", checkRole},
	}
}

var needsCreate = notChecked("it needs CREATE=1")

func checkDiscovery(ctx context.Context, w *workspace) outcome {
	var got answer
	if w.config, got = send[hostConfig](ctx, w.host+"/.well-known/databricks-config", nil, nil); got.err != nil {
		return w.failed(got)
	}
	w.accountID = cmp.Or(w.accountID, w.config.Account)
	w.config.Issuer = strings.ReplaceAll(w.config.Issuer, "{account_id}", w.accountID)
	if !strings.HasPrefix(w.config.Issuer, "https://") {
		return different("oidc_endpoint is no https URL")
	}
	if w.endpoints, got = send[endpoints](ctx,
		w.config.Issuer+"/.well-known/oauth-authorization-server", nil, nil); got.err != nil {
		return w.failed(got)
	}
	if w.endpoints.Authorize != w.config.Issuer+"/v1/authorize" || w.endpoints.Token != w.config.Issuer+"/v1/token" {
		return different("the endpoints are not /v1/authorize and /v1/token below oidc_endpoint")
	}
	if w.endpoints.Revoke == "" {
		return confirmed("there is no revocation endpoint")
	}
	return confirmed("there is a revocation endpoint")
}

func checkUnifiedRouting(ctx context.Context, w *workspace) outcome {
	if w.header.Get(workspaceID) == "" || !strings.Contains(w.config.Issuer, "/oidc/accounts/") {
		return notChecked("this is not a unified host")
	}
	// With the header, the first request has worked.
	header := w.header.Clone()
	header.Del(workspaceID)
	switch _, got := send[struct{}](ctx, w.host+mePath, header, nil); {
	case got.err == nil:
		return different("it answers without the header too")
	case !strings.Contains(strings.ToLower(got.err.Error()), "unable to load oauth config"):
		return w.failed(got)
	}
	return confirmed("")
}

// claims are those that we read.
type claims struct {
	Issuer   string          `json:"iss"`
	Subject  string          `json:"sub"`
	Audience json.RawMessage `json:"aud"`
	Scope    string          `json:"scope"`
	Expiry   int64           `json:"exp"`
}

func parseClaims(token string) (parsed claims, isJWT bool) {
	parts := strings.Split(token, ".")
	if len(parts) != 3 {
		return parsed, false
	}
	payload, err := base64.RawURLEncoding.DecodeString(parts[1])
	return parsed, err == nil && json.Unmarshal(payload, &parsed) == nil
}

// oauthToken returns one that Databricks has issued, and its user.
func (w *workspace) oauthToken(ctx context.Context) (token, user string, missing outcome) {
	if w.method == "databricks-cli" || w.method == "oauth-m2m" {
		return w.token(), w.user, outcome{}
	}
	login, missing := w.separateLogin(ctx)
	if login == nil {
		return "", "", missing
	}
	return login.accessToken, login.user, outcome{}
}

func checkClaims(ctx context.Context, w *workspace) outcome {
	token, user, missing := w.oauthToken(ctx)
	if token == "" {
		return missing
	}
	got, isJWT := parseClaims(token)
	if !isJWT {
		return different("it is no JWT, or a claim has another type")
	}
	isIn := func(id string) bool { return id != "" && strings.Contains(string(got.Audience), id) }
	var wrong []string
	for name, isRight := range map[string]bool{
		"iss":   got.Issuer == cmp.Or(w.config.Issuer, w.host+"/oidc"),
		"sub":   strings.EqualFold(got.Subject, user),
		"aud":   isIn(w.workspaceID) || isIn(w.accountID),
		"scope": got.Scope != "",
		"exp":   got.Expiry > 0,
	} {
		if !isRight {
			wrong = append(wrong, name)
		}
	}
	if slices.Sort(wrong); len(wrong) > 0 {
		return different("these claims are missing or unexpected: %s", strings.Join(wrong, ", "))
	}
	return confirmed("")
}

func checkSize(ctx context.Context, w *workspace) outcome {
	// Credential Manager's limit is the lower of the two. The entry also has the refresh token and the expiry.
	const limit, restOfEntry = 2560, 200
	token, _, missing := w.oauthToken(ctx)
	switch {
	case token == "":
		return missing
	case len(token)+restOfEntry > limit:
		return different("it has %d bytes", len(token))
	}
	return confirmed("it has %d bytes", len(token))
}

func checkPrincipalScopes(ctx context.Context, w *workspace) outcome {
	if w.method != "oauth-m2m" {
		return notChecked("it needs the profile of a service principal")
	}
	token, err := w.product.output(ctx, "token", "--scopes", "sql")
	if err != nil {
		return notChecked(w.censor(err.Error()))
	}
	if got, _ := parseClaims(token); got.Scope != "sql" {
		return different("it has asked for sql, and got: %s", w.censor(got.Scope))
	}
	return confirmed("")
}

func checkSecretScopes(ctx context.Context, w *workspace) outcome {
	type secret struct{ Scopes []string }
	principals, got := call[struct{ Resources []struct{ ID string } }](ctx,
		w, "/api/2.0/preview/scim/v2/ServicePrincipals?count=10", nil)
	for _, principal := range principals.Resources {
		path := "/api/2.0/accounts/servicePrincipals/" + url.PathEscape(principal.ID) + "/credentials/secrets"
		var listed struct{ Secrets []secret }
		listed, got = call[struct{ Secrets []secret }](ctx, w, path, nil)
		if slices.ContainsFunc(listed.Secrets, func(s secret) bool { return len(s.Scopes) > 0 }) {
			return confirmed("")
		}
	}
	if got.err != nil {
		return w.failed(got)
	}
	return notChecked("none of the first ten service principals has a secret with scopes")
}

func checkHolder(ctx context.Context, w *workspace) outcome {
	holder, got := call[map[string]json.RawMessage](ctx, w, "/api/2.0/identity/me", nil)
	switch {
	case got.err != nil:
		return w.failed(got)
	case holder["user"] == nil && holder["service_principal"] == nil && holder["group"] == nil:
		return different("the reply has no user, service_principal or group")
	}
	return confirmed("")
}
