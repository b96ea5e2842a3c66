package sandbox

import (
	"net/http"
	"slices"
	"strconv"
)

type group struct {
	id        int64
	name      string
	members   []*identity
	subgroups []*group
	// detached is a group of the account, which the workspace does not list. It does not show a closed one either.
	detached, closed bool
}

// Detach takes a group off the workspace's list, while it stays a member of other groups.
func (w *Workspace) Detach(name string, closed bool) {
	w.sandbox.mu.Lock()
	defer w.sandbox.mu.Unlock()
	w.group(name).detached, w.group(name).closed = true, closed
}

func (g *group) contains(who *identity) bool {
	return slices.Contains(g.members, who) || slices.ContainsFunc(g.subgroups, func(sub *group) bool { return sub.contains(who) })
}

// AddUser adds a user to the account and to the workspace.
func (w *Workspace) AddUser(name string) {
	w.sandbox.mu.Lock()
	defer w.sandbox.mu.Unlock()
	w.admit(w.sandbox.addIdentity(name, false))
}

// AddGroup adds a group of users, principals and other groups, all by name.
func (w *Workspace) AddGroup(name string, members ...string) {
	w.sandbox.mu.Lock()
	defer w.sandbox.mu.Unlock()
	added := &group{id: w.sandbox.nextID(), name: name}
	for _, member := range members {
		if sub := w.group(member); sub != nil {
			added.subgroups = append(added.subgroups, sub)
		} else {
			added.members = append(added.members, w.sandbox.named(member))
		}
	}
	w.groups = append(w.groups, added)
}

func (w *Workspace) admit(who *identity) {
	if !w.members[who] {
		w.members[who] = true
		w.group("users").members = append(w.group("users").members, who)
	}
}

func (w *Workspace) makeAdmin(who *identity) {
	w.admit(who)
	if !w.isAdmin(who) {
		w.group("admins").members = append(w.group("admins").members, who)
	}
}

func (w *Workspace) isAdmin(who *identity) bool { return w.group("admins").contains(who) }

func (w *Workspace) group(name string) *group {
	for _, g := range w.groups {
		if g.name == name {
			return g
		}
	}
	return nil
}

func (w *Workspace) listUsers(out http.ResponseWriter, c call) {
	var users []object
	for _, who := range w.group("users").members {
		if !who.isService {
			users = append(users, object{"id": strconv.FormatInt(who.id, 10), "userName": who.name})
		}
	}
	replySCIMPage(out, c, users)
}

func (w *Workspace) listGroups(out http.ResponseWriter, c call) {
	var groups []object
	for _, g := range w.groups {
		if !g.detached {
			groups = append(groups, object{"id": strconv.FormatInt(g.id, 10), "displayName": g.name})
		}
	}
	replySCIMPage(out, c, groups)
}

func (w *Workspace) getGroup(out http.ResponseWriter, c call) {
	at := slices.IndexFunc(w.groups, func(g *group) bool { return strconv.FormatInt(g.id, 10) == c.PathValue("id") })
	if at < 0 || w.groups[at].closed {
		scimError(out, http.StatusNotFound, "Group not found.")
		return
	}
	var members []object
	add := func(kind string, id int64, name string) {
		members = append(members, object{"display": name, "value": strconv.FormatInt(id, 10), "$ref": kind + "/" + strconv.FormatInt(id, 10)})
	}
	for _, who := range w.groups[at].members {
		if who.isService {
			add("ServicePrincipals", who.id, who.displayName)
		} else {
			add("Users", who.id, who.displayName)
		}
	}
	for _, sub := range w.groups[at].subgroups {
		add("Groups", sub.id, sub.name)
	}
	reply(out, object{"id": c.PathValue("id"), "displayName": w.groups[at].name, "members": members})
}
