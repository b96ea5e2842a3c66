// Package hook has every rule for the hook: the program that a profile's databricks_cli_path tells the
// Databricks SDKs to ask for a token. It says which lines a profile needs, installs the link that they
// name, and works out which profile an SDK is asking for.
package hook

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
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

// Finding is what is to be said of a profile's hook. The zero value says nothing.
type Finding struct {
	Message string
	// IsProblem says that a repair is needed, and IsFault that the SDKs fail until then.
	IsProblem, IsFault bool
}

// Check looks at the hook of a profile. method is that of its stored login, or "" if it has none.
func (p Program) Check(profile cfgfile.Profile, line Line, id config.ID, method string) Finding {
	asksHook := profile.Get(config.AuthTypeKey) == authtype.Browser
	wanted := p.Path(id)
	fault := func(format string, args ...any) Finding {
		return Finding{Message: fmt.Sprintf(format, args...), IsProblem: true, IsFault: true}
	}
	warning := func(format string, args ...any) Finding {
		return Finding{Message: fmt.Sprintf(format, args...), IsProblem: true}
	}
	name := profile.Name
	switch {
	case asksHook && line.IsMissing:
		return fault("profile %q sends the SDKs to %s, which is gone", name, line.Path)
	case asksHook && !line.IsOurs && profile.Get(config.OwnMethodKey) != "":
		other := cmp.Or(line.Path, "the Databricks CLI")
		return fault("profile %q sends the SDKs to %s, which does not have its login", name, other)
	case method != "" && (!asksHook || !line.IsOurs):
		return warning("the SDKs can use the login of profile %q only under exec", name)
	case !asksHook || !line.IsOurs:
		return Finding{}
	case method != "" && line.ID() == "" && p.PathStart != "":
		return warning("profile %q shares its databricks_cli_path with others, "+
			"so an SDK fails if several profiles could be meant", name)
	case method != "" && wanted != "" && len(Lines(profile, line, method, wanted)) > 0:
		return warning("the lines that send the SDKs to the login of profile %q are out of date", name)
	case strings.Contains(line.Path, " "):
		return Finding{Message: fmt.Sprintf(
			"profile %q sends the SDKs here; its path has a space, so Java programs need %s=%s",
			name, resolve.CLIPath.Variable(), subprocess.MainProgram)}
	}
	return Finding{Message: fmt.Sprintf("profile %q sends the SDKs here", name)}
}
