package sandbox

import (
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

const (
	confEnabled     = "enableTokensConfig"
	confMaxLifetime = "maxTokenLifetimeDays"

	canUse    = "CAN_USE"
	canManage = "CAN_MANAGE"
)

// LeavePremium puts the workspace on a plan without token management.
func (w *Workspace) LeavePremium() {
	w.sandbox.mu.Lock()
	defer w.sandbox.mu.Unlock()
	w.notPremium = true
}

func (w *Workspace) tokensEnabled() bool { return w.conf[confEnabled] != "false" }

func (w *Workspace) getConf(out http.ResponseWriter, c call) {
	values := object{}
	for key := range strings.SplitSeq(c.Form.Get("keys"), ",") {
		if key != confEnabled && key != confMaxLifetime {
			badParameter(out, "Invalid keys: "+key)
			return
		}
		values[key] = nil
		if value, set := w.conf[key]; set {
			values[key] = value
		}
	}
	reply(out, values)
}

func (w *Workspace) patchConf(out http.ResponseWriter, c call) {
	values, ok := readBody[map[string]string](out, c.Request)
	if !ok {
		return
	}
	for key, value := range values {
		days, notNumber := strconv.ParseUint(value, 10, 31)
		if (key != confEnabled || value != "true" && value != "false") && (key != confMaxLifetime || notNumber != nil || days > longestDays) {
			badParameter(out, "Some values are not allowed: "+key)
			return
		}
	}
	maps.Copy(w.conf, values)
	out.WriteHeader(http.StatusNoContent)
}

type grant struct {
	User      string `json:"user_name,omitempty"`
	Group     string `json:"group_name,omitempty"`
	Principal string `json:"service_principal_name,omitempty"`
	Level     string `json:"permission_level,omitempty"`
}

// Permissions lists each grant as its name and level, sorted.
func (w *Workspace) Permissions() (list []string) {
	w.sandbox.mu.Lock()
	defer w.sandbox.mu.Unlock()
	for _, g := range w.grants {
		list = append(list, g.User+g.Group+g.Principal+" "+g.Level)
	}
	slices.Sort(list)
	return list
}

func (w *Workspace) mayUseTokens(who *identity) bool {
	return slices.ContainsFunc(w.grants, func(g grant) bool {
		return g.User == who.name || g.Principal == who.name || g.Group != "" && w.group(g.Group).contains(who)
	})
}

func (w *Workspace) getPermissions(out http.ResponseWriter, _ call) {
	if !w.hadToken {
		notFound(out, "tokens tokens")
		return
	}
	type entry struct {
		grant
		All []object `json:"all_permissions"`
	}
	var list []entry
	for _, g := range w.grants {
		all := []object{{"permission_level": g.Level, "inherited": false}}
		g.Level = ""
		list = append(list, entry{g, all})
	}
	reply(out, object{"object_id": "authorization/tokens", "object_type": "tokens", "access_control_list": list})
}

// changePermissions adds on PATCH. On PUT it replaces, and deletes the tokens of whoever is left out.
func (w *Workspace) changePermissions(out http.ResponseWriter, c call) {
	body, ok := readBody[struct {
		List []grant `json:"access_control_list"`
	}](out, c.Request)
	if !ok {
		return
	}
	var grants []grant
	if c.Method == http.MethodPatch {
		grants = slices.Clone(w.grants)
	}
	for _, g := range body.List {
		if problem := w.checkGrant(g); problem != "" {
			badParameter(out, problem)
			return
		}
		if !slices.Contains(grants, g) {
			grants = append(grants, g)
		}
	}
	if !slices.Contains(grants, grant{Group: "admins", Level: canManage}) {
		badParameter(out, "The admins group must have CAN_MANAGE.")
		return
	}
	w.grants = grants
	w.pats = slices.DeleteFunc(w.pats, func(pat *PAT) bool { return !w.mayUseTokens(w.sandbox.named(pat.Owner)) })
	w.getPermissions(out, c)
}

func (w *Workspace) checkGrant(g grant) string {
	who := w.sandbox.named(g.User + g.Principal)
	switch {
	case g.Group != "" && w.group(g.Group) == nil, g.Group == "" && (!w.members[who] || who.isService != (g.Principal != "")):
		return "Principal " + g.User + g.Group + g.Principal + " does not exist"
	case g.Group == "admins" && g.Level != canManage, g.Group != "admins" && g.Level != canUse:
		return "CAN_MANAGE is for the admins group alone, and CAN_USE for all others."
	}
	return ""
}
