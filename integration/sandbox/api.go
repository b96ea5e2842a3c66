package sandbox

import (
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// call is a request whose sender is known.
type call struct {
	*http.Request
	caller *identity
}

type endpoint func(w http.ResponseWriter, c call)

// api routes a workspace's REST calls.
func (w *Workspace) api() http.Handler {
	mux := http.NewServeMux()
	anyone := func(pattern, scope string, serve endpoint) {
		mux.HandleFunc(pattern, func(out http.ResponseWriter, r *http.Request) {
			if caller := w.authenticate(out, r, scope); caller != nil {
				out.Header().Set("X-Databricks-Org-Id", w.ID)
				serve(out, call{r, caller})
			}
		})
	}
	admins := func(pattern string, serve endpoint) {
		anyone(pattern, "all-apis", func(out http.ResponseWriter, c call) {
			switch {
			case !w.isAdmin(c.caller):
				apiError(out, http.StatusForbidden, "PERMISSION_DENIED", "Only Admins can access this endpoint.")
			case w.notPremium && strings.Contains(c.URL.Path, "token"):
				apiError(out, http.StatusForbidden, "FEATURE_DISABLED", "This feature is not available in the pricing tier of this workspace.")
			default:
				serve(out, c)
			}
		})
	}
	anyone("GET /api/2.0/preview/scim/v2/Me", "scim", func(out http.ResponseWriter, c call) {
		reply(out, object{"id": strconv.FormatInt(c.caller.id, 10), "userName": c.caller.name})
	})
	anyone("GET /api/2.0/identity/me", "scim", describeCaller)
	anyone(MCPPath, "unity-catalog", serveMCP)
	w.sandbox.serveLakebase(anyone)
	serveProducts(anyone)
	anyone("GET /api/2.0/clusters/list", "clusters", func(out http.ResponseWriter, _ call) { reply(out, object{}) })
	anyone("GET /api/2.1/unity-catalog/metastore_summary", "all-apis", func(out http.ResponseWriter, _ call) { reply(out, object{"region": Region}) })
	anyone("POST /api/2.0/token/create", "authentication", w.createOwnToken)
	anyone("GET /api/2.0/token/list", "authentication", w.listOwnTokens)
	anyone("POST /api/2.0/token/delete", "authentication", w.deleteOwnToken)
	admins("GET /api/2.0/token-management/tokens", w.listTokens)
	admins("GET /api/2.0/token-management/tokens/{id}", w.getToken)
	admins("DELETE /api/2.0/token-management/tokens/{id}", w.deleteToken)
	admins("POST /api/2.0/token-management/on-behalf-of/tokens", w.createTokenOnBehalf)
	admins("GET /api/2.0/workspace-conf", w.getConf)
	admins("PATCH /api/2.0/workspace-conf", w.patchConf)
	admins("GET /api/2.0/permissions/authorization/tokens", w.getPermissions)
	admins("PATCH /api/2.0/permissions/authorization/tokens", w.changePermissions)
	admins("PUT /api/2.0/permissions/authorization/tokens", w.changePermissions)
	admins("GET /api/2.0/preview/scim/v2/Users", w.listUsers)
	admins("GET /api/2.0/preview/scim/v2/Groups", w.listGroups)
	admins("GET /api/2.0/preview/scim/v2/Groups/{id}", w.getGroup)
	directory{w.sandbox, w}.serve(admins, "/api/2.0/preview/scim/v2", "/api/2.0/accounts")
	mux.HandleFunc("/", func(out http.ResponseWriter, r *http.Request) {
		apiError(out, http.StatusNotFound, "ENDPOINT_NOT_FOUND", "No API found for '"+r.Method+" "+r.URL.Path+"'")
	})
	return mux
}

// authenticate answers for itself when it returns nil.
func (w *Workspace) authenticate(out http.ResponseWriter, r *http.Request, scope string) *identity {
	caller, scopes := w.bearerOf(r)
	switch {
	case bearer(r) == "":
		replyWith(out, http.StatusUnauthorized, object{"error_code": 401, "message": "Credential was not sent or was of an unsupported type for this API."})
	case caller == nil:
		w.sandbox.refuseDeadToken(out, r)
	case strings.HasPrefix(bearer(r), "dapi") && !w.tokensEnabled():
		apiError(out, http.StatusForbidden, "FEATURE_DISABLED", "Tokens are disabled for this workspace.")
	case !w.members[caller]:
		apiError(out, http.StatusForbidden, "PERMISSION_DENIED", "User not authorized.")
	case len(scopes) > 0 && !slices.Contains(scopes, "all-apis") && !slices.Contains(scopes, scope):
		apiError(out, http.StatusForbidden, "PERMISSION_DENIED", "Provided access token does not have required scopes: "+scope)
	case caller.unentitled:
		apiError(out, http.StatusForbidden, "PERMISSION_DENIED", "This API is disabled for users without the databricks-sql-access or workspace-access entitlement.")
	default:
		return caller
	}
	return nil
}

func (w *Workspace) bearerOf(r *http.Request) (caller *identity, scopes []string) {
	if pat := w.usePAT(bearer(r)); pat != nil {
		return w.sandbox.named(pat.Owner), pat.inForce()
	}
	claims, valid := w.sandbox.verify(bearer(r))
	switch {
	case !valid:
		return nil, nil
	case w.Cloud != nil && w.Cloud.issued(claims, resourceDatabricks):
		return w.entraCaller(r, claims), nil
	case w.cloud == "GCP" && claims.Issuer == googleIssuer && claims.Audience[0] == w.URL():
		return w.sandbox.named(claims.Email), nil
	case claims.Issuer == w.Issuer() || strings.HasSuffix(claims.Issuer, "/oidc/accounts/"+AccountID):
		return w.sandbox.named(claims.Subject), strings.Fields(claims.Scope)
	}
	return nil, nil
}

func (s *Sandbox) accountAPI(host string) http.Handler {
	mux := http.NewServeMux()
	admins := func(pattern string, serve endpoint) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			claims, valid := s.verify(bearer(r))
			isEntra := host == AzureAccountHost && Clouds()[0].issued(claims, resourceDatabricks)
			switch caller := s.named(claims.Subject); {
			case r.Header.Get("X-Databricks-Workspace-Id") != "" && host == UnifiedHost: // It routes by that.
				apiError(w, http.StatusNotFound, "ENDPOINT_NOT_FOUND", "No API found for '"+r.Method+" "+r.URL.Path+"'")
			case !valid || caller == nil || !isEntra && claims.Issuer != "https://"+host+"/oidc/accounts/"+AccountID:
				replyInText(w, http.StatusForbidden, "Invalid Token")
			case !caller.accountAdmin:
				replyInText(w, http.StatusForbidden, "PERMISSION_DENIED: This API is disabled for users without account admin status.")
			default:
				serve(w, call{r, caller})
			}
		})
	}
	base := "/api/2.0/accounts/" + AccountID
	admins("GET "+base+"/workspaces", func(w http.ResponseWriter, _ call) {
		describe := func(workspace *Workspace, name string) object {
			deployment, _, _ := strings.Cut(workspace.Host, ".")
			return object{"workspace_id": json.Number(workspace.ID), "workspace_name": name, "deployment_name": deployment}
		}
		reply(w, []object{describe(s.Main, "main"), describe(s.Other, "other")})
	})
	s.servePolicies(admins, base)
	admins("PUT "+base+"/workspaces/{workspace}/permissionassignments/principals/{id}", s.assign)
	directory{sandbox: s}.serve(admins, base+"/scim/v2", base)
	return mux
}
