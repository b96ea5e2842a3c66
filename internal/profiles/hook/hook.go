// Package hook has every rule for the hook: the program that a profile's databricks_cli_path tells the
// Databricks SDKs to ask for a token. It says which lines a profile needs, installs the link that they
// name, and works out which profile an SDK is asking for.
package hook

import (
	"fmt"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
)

// Program is how the SDKs can reach dbx-credential on this machine.
//
// Each profile gets a path of its own, which holds the profile's ID. That is the only way for the hook to
// learn which profile was read: an SDK never names the file, and an older one does not name the profile.
type Program struct {
	// A profile's path is PathStart, its ID and PathEnd. Both are "" if the SDKs would misread such a path.
	PathStart, PathEnd string
	// BareName is the hook's name if PATH has it, and otherwise "".
	BareName string
	// IsOnPath says that PATH has the program, and IsInVariable that DATABRICKS_CLI_PATH names it.
	IsOnPath, IsInVariable bool
	IsWindows              bool

	// Location is where the program is installed, or "" if it is not.
	Location string
	// Fleeting says why it will not stay there. The SDKs then get a copy of it.
	Fleeting string
	// IsStale says that the SDKs run a copy that is not of this installation.
	IsStale bool
}

// Path returns what to write into a profile, or "" if the SDKs cannot reach us.
func (p Program) Path(id config.ID) string {
	if p.PathStart == "" || id.IsFromName() {
		return p.BareName
	}
	return p.PathStart + string(id) + p.PathEnd
}

// Note says what is unusual about the way that the SDKs reach us, or returns "".
func (p Program) Note() string {
	switch {
	case p.PathStart+p.BareName == "":
		return "The SDKs and Terraform can use a login only under dbx-credential exec, because dbx-credential " +
			"is not installed where they can run it. Install it, and run: dbx-credential doctor --fix"
	case p.Fleeting != "":
		return fmt.Sprintf("dbx-credential runs from %s, which is in %s, so the SDKs use a copy that stays. "+
			"After you upgrade or install it for good, run: dbx-credential doctor --fix", p.Location, p.Fleeting)
	}
	return ""
}

// Line is a profile's databricks_cli_path, and what it leads to.
type Line struct {
	Path string
	// IsOurs says that it means dbx-credential, and not the official CLI.
	IsOurs bool
	// IsMissing says that it is ours, and cannot be run.
	IsMissing bool
}

// ID returns the profile ID in the path, or "".
func (l Line) ID() string { return hookpath.ID(l.Path) }

// KeepsOwnMethod reports whether a login by a method leaves a shared profile's dbx_auth_type in place. Another
// machine may use that method, and where it has no login, a browser login is used instead.
func KeepsOwnMethod(profile cfgfile.Profile, route Route, method, client string) bool {
	own := authtype.Named(profile.Get(config.OwnMethodKey))
	asksHook := profile.Get(config.AuthTypeKey) == authtype.Browser
	isUsualLogin := method == authtype.Browser && (client == "" || client == authtype.Browser)
	return route.IsShared && asksHook && isUsualLogin && own.Secret() != "" && profile.Get(own.Secret()) == ""
}

// Lines returns the changes that give a profile its method, and send the SDKs to path. With no path,
// they are those of a profile that only our own programs can use.
func Lines(profile cfgfile.Profile, now Line, method, path string) (changes []cfgfile.Change) {
	// The SDKs run the hook only for this one auth_type, so the real method gets a key of its own.
	forSDKs := authtype.Browser
	if path == "" {
		forSDKs = method
	}
	if path == "" && !now.IsOurs {
		path = now.Path
	}
	ownMethod := method
	if ownMethod == forSDKs {
		ownMethod = ""
	}
	for _, change := range []cfgfile.Change{
		{Key: config.AuthTypeKey, Value: forSDKs},
		{Key: config.HookKey, Value: path},
		{Key: config.OwnMethodKey, Value: ownMethod},
	} {
		if profile.Get(change.Key) != change.Value {
			changes = append(changes, change)
		}
	}
	return changes
}
