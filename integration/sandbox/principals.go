package sandbox

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// pageSize is small, and overrules what a client asks for, so that every list has several pages.
const pageSize = 2

// directory is the service principals of a workspace or, with none, of the account.
type directory struct {
	sandbox   *Sandbox
	workspace *Workspace
}

func (d directory) serve(handle func(string, endpoint), scim, accounts string) {
	withPrincipal := func(pattern string, serve func(http.ResponseWriter, call, *identity)) {
		handle(pattern, func(w http.ResponseWriter, c call) {
			if who := d.sandbox.numbered(c.PathValue("id")); who != nil && d.holds(who) {
				serve(w, c, who)
				return
			}
			scimError(w, http.StatusNotFound, "Service principal not found.")
		})
	}
	handle("GET "+scim+"/ServicePrincipals", d.list)
	handle("POST "+scim+"/ServicePrincipals", d.create)
	withPrincipal("GET "+scim+"/ServicePrincipals/{id}", func(w http.ResponseWriter, _ call, who *identity) { reply(w, who.scim()) })
	withPrincipal("PATCH "+scim+"/ServicePrincipals/{id}", entitle)
	secrets := accounts + "/servicePrincipals/{id}/credentials/secrets"
	withPrincipal("GET "+secrets, listSecrets)
	withPrincipal("POST "+secrets, createSecret)
	withPrincipal("DELETE "+secrets+"/{secret}", deleteSecret)
}

func (d directory) holds(who *identity) bool {
	return who.isService && (d.workspace == nil || d.workspace.members[who])
}

type scimValue struct {
	Value string `json:"value"`
}

func (who *identity) scim() object {
	var entitlements []scimValue
	for _, name := range who.entitlements {
		entitlements = append(entitlements, scimValue{name})
	}
	return object{"id": strconv.FormatInt(who.id, 10), "applicationId": who.name, "displayName": who.displayName, "active": true, "entitlements": entitlements}
}

func scimError(w http.ResponseWriter, status int, detail string) {
	replyWith(w, status, object{"schemas": []string{"urn:ietf:params:scim:api:messages:2.0:Error"}, "detail": detail, "status": strconv.Itoa(status)})
}

func replySCIMPage(w http.ResponseWriter, c call, all []object) {
	start, _ := strconv.Atoi(c.Form.Get("startIndex"))
	first := min(max(start, 1)-1, len(all))
	page := all[first:min(first+pageSize, len(all))]
	reply(w, object{"totalResults": len(all), "startIndex": first + 1, "itemsPerPage": len(page), "Resources": page})
}

func (d directory) list(w http.ResponseWriter, c call) {
	attribute, quoted, filtered := strings.Cut(c.Form.Get("filter"), " eq ")
	var want string
	if attribute != "" && (json.Unmarshal([]byte(quoted), &want) != nil || attribute != "applicationId" && attribute != "displayName") {
		scimError(w, http.StatusBadRequest, "The filter is invalid.")
		return
	}
	var found []object
	for _, who := range d.sandbox.identities {
		if resource := who.scim(); d.holds(who) && (!filtered || resource[attribute] == want) {
			found = append(found, resource)
		}
	}
	replySCIMPage(w, c, found)
}

func (d directory) create(w http.ResponseWriter, c call) {
	body, ok := readBody[struct {
		Schemas       []string    `json:"schemas"`
		DisplayName   string      `json:"displayName"`
		ApplicationID string      `json:"applicationId"`
		Active        bool        `json:"active"`
		Entitlements  []scimValue `json:"entitlements"`
	}](w, c.Request)
	if !ok || !d.accepts(w, body.Entitlements) {
		return
	}
	who := d.sandbox.addIdentity(cmp.Or(body.ApplicationID, fmt.Sprintf("%s-0000-4000-8000-%s", randomHex(4), randomHex(6))), true)
	who.displayName = body.DisplayName
	who.entitle(body.Entitlements)
	if d.workspace != nil {
		d.workspace.admit(who)
	}
	replyWith(w, http.StatusCreated, who.scim())
}

// accepts answers for itself when it returns false. Entitlements belong to a workspace.
func (d directory) accepts(w http.ResponseWriter, entitlements []scimValue) bool {
	known := []string{"workspace-access", "databricks-sql-access", "allow-cluster-create", "allow-instance-pool-create"}
	for _, one := range entitlements {
		if d.workspace == nil || !slices.Contains(known, one.Value) {
			scimError(w, http.StatusBadRequest, "Invalid entitlement "+one.Value)
			return false
		}
	}
	return true
}

func (who *identity) entitle(entitlements []scimValue) {
	for _, one := range entitlements {
		if !slices.Contains(who.entitlements, one.Value) {
			who.entitlements = append(who.entitlements, one.Value)
		}
	}
}

func entitle(w http.ResponseWriter, c call, who *identity) {
	body, ok := readBody[struct {
		Schemas    []string
		Operations []struct {
			Op, Path string
			Value    []scimValue
		}
	}](w, c.Request)
	if !ok {
		return
	}
	for _, operation := range body.Operations {
		if operation.Op != "add" || operation.Path != "entitlements" || !slices.Contains(body.Schemas, "urn:ietf:params:scim:api:messages:2.0:PatchOp") {
			scimError(w, http.StatusBadRequest, "The operation is invalid.")
			return
		}
		who.entitle(operation.Value)
	}
	reply(w, who.scim())
}

func (s *Sandbox) assign(w http.ResponseWriter, c call) {
	body, ok := readBody[struct{ Permissions []string }](w, c.Request)
	switch workspace, who := s.workspace(c.PathValue("workspace")), s.numbered(c.PathValue("id")); {
	case !ok:
	case workspace == nil || who == nil:
		notFound(w, "The workspace or the principal")
	case slices.Equal(body.Permissions, []string{"ADMIN"}):
		workspace.makeAdmin(who)
		reply(w, object{"permissions": body.Permissions})
	case slices.Equal(body.Permissions, []string{"USER"}):
		workspace.admit(who)
		reply(w, object{"permissions": body.Permissions})
	default:
		badParameter(w, "permissions must be USER or ADMIN")
	}
}
