package model

import (
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/record"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/internal/profiles/memory"
	"github.com/dbx-credential/dbx-credential/internal/profiles/officialcli"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
)

// start is the state in which a sequence begins.
type start struct {
	title   string
	prepare func(*world)
}

var starts = []start{
	{"plain-text secrets", addPlainProfiles},
	{"plain-text secrets, imported", addImportedProfiles},
	{"a PAT and a browser login", func(w *world) {
		must(w.add("a", authtype.PAT, 0))
		must(w.start(false).importProfiles())
		must(w.start(false).logIn("b", authtype.Browser, 1))
	}},
	{"two PATs, imported", func(w *world) {
		must(w.add("a", authtype.PAT, 0))
		must(w.add("b", authtype.PAT, 1))
		must(w.makeBackup())
		must(w.start(false).importProfiles())
	}},
	{"format 1", func(w *world) { addEarlierLogins(w, firstFormat) }},
	{"format 1 with the SDK keys", func(w *world) { addEarlierLogins(w, withSDKKeys) }},
	{"format 1 with anchors", func(w *world) { addEarlierLogins(w, withAnchors) }},
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

func addPlainProfiles(w *world) {
	must(w.add("a", authtype.PAT, 0))
	must(w.add("b", authtype.M2M, 1))
	must(w.makeBackup())
}

func addImportedProfiles(w *world) {
	addPlainProfiles(w)
	must(w.start(false).importProfiles())
}

// earlierFormat is what a release has stored.
type earlierFormat int

const (
	firstFormat earlierFormat = iota
	withSDKKeys
	withAnchors
)

func addEarlierLogins(w *world, format earlierFormat) {
	addEarlierLogin(w, format, "a", authtype.PAT, users[0])
	addEarlierLogin(w, format, "b", authtype.Browser, users[1])
	must(w.makeBackup())
}

func addEarlierLogin(w *world, format earlierFormat, name, method, user string) {
	secret := w.issue(name, method, hosts[0], user)
	key := flows.LoginKey{Profile: name, Host: hosts[0], Method: method}
	ownMethod := method
	if method == authtype.Browser {
		key.ClientID = authtype.Browser
		key.Scopes = "all-apis,offline_access"
		ownMethod = ""
	}
	anchor := ""
	switch format {
	case firstFormat:
		must(w.edit(name, "host", key.Host, "auth_type", method))
	case withSDKKeys:
		must(w.edit(name, "host", key.Host, "auth_type", authtype.Browser,
			config.HookKey, "/bin/"+w.Hook.BareName, config.OwnMethodKey, ownMethod))
	case withAnchors:
		anchor = "anchoranchr" + name
		must(w.edit(name, "host", key.Host, "auth_type", authtype.Browser,
			config.HookKey, w.Hook.Path(config.ID(anchor)), config.OwnMethodKey, ownMethod))
		addAnchor(w, anchor, name, secret)
	}
	if anchor == "" {
		w.change(secret, func(c *credential) { c.name = name })
	}
	w.Items["login-old"+name] = versionOne(`"secret":%q`, secret)
	w.Records["logins/"+key.Digest()] = versionOne(
		`"profile":%q,"host":%q,"method":%q,"client_id":%q,"scopes":%q,"id":%q,"backend":%q,"user":%q,"anchor":%q`,
		name, key.Host, method, key.ClientID, key.Scopes, "old"+name, memory.Backend, user, anchor)
	if got := w.secretInUse(name); got != secret {
		panic(fmt.Sprintf("profile %s does not work before it is converted: it uses %q", name, got))
	}
}

func addAnchor(w *world, anchor, name, secret string) {
	w.Links[""] = true
	w.Links[config.ID(anchor)] = true
	lines := `{"key":"auth_type","wrote":"databricks-cli"},{"key":"databricks_cli_path"}`
	if issued := w.credentials[secret]; issued.method == authtype.PAT {
		lines += `,{"key":"token","was_secret":true}`
		w.CLIEntries[name] = string(officialcli.PATToken(secret).Encode(memory.Backend))
		w.Records["official-cli/"+
			record.Digest(name)] = versionOne(`"profile":%q,"backend":%q,"marks":[%q],"for":%q,"anchor":%q`,
			name, memory.Backend, record.Digest(secret), "pat:"+record.Digest(issued.host, "", issued.user, ""), anchor)
	}
	w.Records["anchors/"+anchor] = versionOne(`"id":%q,"profile":%q,"lines":[%s]`, anchor, name, lines)
}

func versionOne(fields string, values ...any) string {
	return `{"version":1,"data":{` + fmt.Sprintf(fields, values...) + `}}`
}
