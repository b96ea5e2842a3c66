package sandbox

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The tenant and its identities.
const (
	Tenant = "72f9a8bf-86f1-41af-91ab-2d7cd011aa47"
	// EntraApp is in each Azure workspace. EntraOwner owns the resources, but is in no workspace yet.
	EntraApp    = "11111111-aaaa-4bbb-8ccc-000000000001"
	EntraOwner  = "11111111-aaaa-4bbb-8ccc-000000000002"
	EntraSecret = "Qx78Q~entra.Secret_with+plus~0123456789"
	// ExpiredEntraSecret was once good.
	ExpiredEntraSecret = "Zz98Q~expired.entra.Secret.0123456789"
	// SystemIdentity and UserIdentity are the machine's managed identities.
	SystemIdentity = "11111111-aaaa-4bbb-8ccc-000000000003"
	UserIdentity   = "11111111-aaaa-4bbb-8ccc-000000000004"
	Subscription   = "5ab5c219-0000-4000-8000-000000000001"

	ResourceDevOps = "499b84ac-1321-427f-aa17-267ca6975798"
	ResourceAKS    = "6dae42f8-4368-4678-94ff-3960e28e3630"
	// ResourceCustom is an application of the tenant's own.
	ResourceCustom = "22222222-aaaa-4bbb-8ccc-000000000001"

	resourceRegistry   = "https://containerregistry.azure.net"
	resourceDatabricks = "2ff814a6-3304-4ab8-85cb-cd0e6f879c1d"
	federationAudience = "api://AzureADTokenExchange"
)

// Cloud is one of Azure's clouds.
type Cloud struct {
	Name, Zone, Login, Management, ResourceManager string
}

// Clouds lists them, the public one first.
func Clouds() []*Cloud {
	return []*Cloud{
		{"PUBLIC", "azuredatabricks.net", "login.microsoftonline.com", "https://management.core.windows.net/", "management.azure.com"},
		{"USGOVERNMENT", "databricks.azure.us", "login.microsoftonline.us", "https://management.core.usgovcloudapi.net/", "management.usgovcloudapi.net"},
		{"CHINA", "databricks.azure.cn", "login.chinacloudapi.cn", "https://management.core.chinacloudapi.cn/", "management.chinacloudapi.cn"},
	}
}

func (c *Cloud) issuer() string { return "https://" + c.Login + "/" + Tenant + "/" }

func (c *Cloud) issued(claims Claims, resource string) bool {
	return claims.Issuer == c.issuer() && slices.Equal(claims.Audience, []string{resource})
}

func (c *Cloud) knows(resource string) bool {
	return slices.Contains([]string{resourceDatabricks, ResourceDevOps, ResourceAKS, ResourceCustom, resourceRegistry, c.Management}, resource)
}

func (s *Sandbox) addAzure() {
	s.addIdentity(EntraOwner, true)
	members := []*identity{s.addIdentity(EntraApp, true), s.addIdentity(SystemIdentity, true), s.addIdentity(UserIdentity, true)}
	members[0].accountAdmin = true
	for i, cloud := range Clouds() {
		id := strconv.Itoa(7770000000000001 + i)
		workspace := s.addWorkspace(&Workspace{
			Host: "adb-" + id + ".7." + cloud.Zone, ID: id, Cloud: cloud,
			ResourceID: "/subscriptions/" + Subscription + "/resourceGroups/data/providers/Microsoft.Databricks/workspaces/" + strings.ToLower(cloud.Name),
		}, true)
		for _, member := range members {
			workspace.admit(member)
		}
		s.Azure = append(s.Azure, workspace)

		entra := http.NewServeMux()
		entra.HandleFunc("POST /{tenant}/oauth2/token", func(w http.ResponseWriter, r *http.Request) { s.entraToken(w, r, cloud) })
		s.publishKeys(entra, cloud.issuer(), "/"+Tenant)
		s.hosts[cloud.Login] = s.locked(entra)
		s.hosts[cloud.ResourceManager] = s.locked(http.HandlerFunc(workspace.describeResource))
	}
}

func (s *Sandbox) entraToken(w http.ResponseWriter, r *http.Request, cloud *Cloud) {
	refuse := func(status int, kind string, code int, text string) {
		replyWith(w, status, object{
			"error": kind, "error_codes": []int{code},
			"error_description": "AADSTS" + strconv.Itoa(code) + ": " + text + "\r\nTrace ID: 0000\r\nCorrelation ID: 0000",
		})
	}
	form := r.PostForm
	client := form.Get("client_id")
	assertion, vouched := s.verify(form.Get("client_assertion"))
	vouched = vouched && isWorkloadIssuer(assertion.Issuer) && assertion.Audience[0] == federationAudience &&
		form.Get("client_assertion_type") == "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
	switch {
	case r.PathValue("tenant") != Tenant:
		refuse(http.StatusBadRequest, "invalid_request", 90002, "Tenant not found.")
	case form.Get("grant_type") != "client_credentials":
		refuse(http.StatusBadRequest, "unsupported_grant_type", 70003, "Unsupported grant type.")
	case client != EntraApp && client != EntraOwner && client != UserIdentity:
		refuse(http.StatusBadRequest, "unauthorized_client", 700016, "Application not found in the directory.")
	case form.Has("client_assertion") && (!vouched || form.Has("client_secret")):
		refuse(http.StatusUnauthorized, "invalid_client", 700213, "No matching federated identity record found.")
	case form.Get("client_secret") == ExpiredEntraSecret:
		refuse(http.StatusUnauthorized, "invalid_client", 7000222, "The provided client secret keys are expired.")
	case !vouched && form.Get("client_secret") != EntraSecret:
		refuse(http.StatusUnauthorized, "invalid_client", 7000215, "Invalid client secret provided.")
	case !cloud.knows(form.Get("resource")):
		refuse(http.StatusBadRequest, "invalid_resource", 500011, "The resource principal was not found in the tenant.")
	default:
		reply(w, s.entraReply(cloud, client, form.Get("resource")))
	}
}

func (s *Sandbox) entraReply(cloud *Cloud, subject, resource string) object {
	return object{
		"access_token": s.keys.sign(Claims{Issuer: cloud.issuer(), Subject: subject, Audience: []string{resource}, Tenant: Tenant}, s.lifetime),
		"token_type":   "Bearer", "resource": resource,
		"expires_in": strconv.Itoa(int(s.lifetime.Seconds())), "expires_on": strconv.FormatInt(time.Now().Add(s.lifetime).Unix(), 10),
	}
}

func (w *Workspace) describeResource(out http.ResponseWriter, r *http.Request) {
	refuse := func(status int, code string) {
		replyWith(out, status, object{"error": object{"code": code, "message": "See the code."}})
	}
	switch claims, valid := w.sandbox.verify(bearer(r)); {
	case !valid || !w.Cloud.issued(claims, w.Cloud.Management):
		refuse(http.StatusUnauthorized, "InvalidAuthenticationTokenAudience")
	case r.Form.Get("api-version") != "2018-04-01":
		refuse(http.StatusBadRequest, "InvalidApiVersionParameter")
	case !strings.EqualFold(r.URL.Path, w.ResourceID):
		refuse(http.StatusNotFound, "ResourceNotFound")
	default:
		reply(out, object{"id": w.ResourceID, "properties": object{"workspaceUrl": w.Host, "workspaceId": w.ID}})
	}
}

// entraCaller makes the resource's owner an admin, if the request is an admin login.
func (w *Workspace) entraCaller(r *http.Request, claims Claims) *identity {
	if id := r.Header.Get("X-Databricks-Org-Id"); id != "" && id != w.ID {
		return nil
	}
	management, valid := w.sandbox.verify(r.Header.Get("X-Databricks-Azure-Sp-Management-Token"))
	caller := w.sandbox.named(claims.Subject)
	if valid && w.Cloud.issued(management, w.Cloud.Management) && management.Subject == EntraOwner && claims.Subject == EntraOwner &&
		strings.EqualFold(r.Header.Get("X-Databricks-Azure-Workspace-Resource-Id"), w.ResourceID) {
		w.makeAdmin(caller)
	}
	return caller
}
