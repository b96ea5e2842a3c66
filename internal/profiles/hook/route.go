package hook

import (
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Form is a kind of hook line.
type Form int

// The forms.
const (
	// Local is an absolute path with the profile's ID. It serves any SDK and any file, on one machine.
	Local Form = iota
	// Portable is the program's bare name. It serves every machine that has the program on PATH.
	Portable
	// LeftAlone means that no line would serve both this machine and another that uses the file.
	LeftAlone
)

// Route is how the SDKs on this machine are to reach the login of one profile.
//
// The config file may be shared, so the rule is never to replace a line that may work on another machine
// with one that works only here.
type Route struct {
	Form Form
	// Name is the line, for the portable form.
	Name string
	// Why is the reason for leaving it alone.
	Why string
	// IsShared says that another machine is known to use the profile, or is meant to.
	IsShared bool
	// IsForeign says that the present line is a path on another machine.
	IsForeign bool
}

// Facts are what is known of a profile, besides its line.
type Facts struct {
	IsUsualFile, IsReadOnly, IsMounted bool
	// NeedsNoHook says that the profile has no line of ours and no secret, and so may work by another tool's login.
	NeedsNoHook bool
	// LastWritten is the path that this machine has written into the profile, or "".
	LastWritten string
	// HasEarlierLogin says that a release which kept no record of its paths has stored a login for it here.
	HasEarlierLogin bool
	// WantsPortable is the flag --portable.
	WantsPortable bool
}

// Route chooses for a profile that has a line, which may be empty.
func (p Program) Route(line Line, facts Facts) Route {
	isForeign := p.isForeign(line, facts)
	route := Route{Form: LeftAlone, IsShared: true, IsForeign: isForeign}
	obstacle := p.obstacleToPortable(facts)
	switch {
	case line.IsOurs && line.isForWindows() != p.IsWindows && (isForeign || line.IsPortable()):
		route.Why = "its databricks_cli_path is for another operating system"
	case line.IsPortable():
		route.Form = Portable
		route.Name = line.Path
	case facts.IsMounted && facts.NeedsNoHook && !facts.WantsPortable:
		route.Why = "its file is mounted from another machine, which may not have dbx-credential"
	case obstacle == "" && (isForeign || facts.IsMounted || facts.WantsPortable):
		route.Form = Portable
		route.Name = p.portableName()
	case isForeign:
		route.Why = "its databricks_cli_path is for another machine, and " + obstacle
	default:
		return Route{Form: Local, IsShared: facts.IsMounted}
	}
	return route
}

func (p Program) isForeign(line Line, facts Facts) bool {
	switch {
	case !line.IsOurs || line.IsPortable() || line.Path == facts.LastWritten:
		return false
	case line.ID() != "":
		return line.Path != p.PathStart+line.ID()+p.PathEnd
	}
	return line.IsMissing && !facts.HasEarlierLogin
}

func (p Program) obstacleToPortable(facts Facts) string {
	switch {
	case facts.IsReadOnly:
		return "the file is read-only"
	case !facts.IsUsualFile:
		return "the portable form is only for ~/.databrickscfg"
	case !p.IsOnPath:
		return "the portable form needs dbx-credential on PATH"
	}
	return ""
}

// CheckPortable fails if --portable cannot be obeyed for a profile.
func (p Program) CheckPortable(route Route, facts Facts) error {
	why := route.Why
	switch route.Form {
	case Portable:
		return nil
	case Local:
		why = p.obstacleToPortable(facts)
	case LeftAlone:
	}
	return fault.WithFix(fault.Settings.Errorf("--portable cannot be used for this profile: %s", why),
		"drop the flag; on a machine that the profile's path does not suit, set %s", p.Variable())
}

// portableName is not the hook's own name, which a wheel and "go install" leave out. On Windows, the SDKs
// look for exactly this file name.
func (p Program) portableName() string {
	if p.IsWindows {
		return subprocess.MainProgram + ".exe"
	}
	return subprocess.MainProgram
}

// Variable returns the setting that sends the SDKs here, whatever the profile's line says.
func (p Program) Variable() string { return resolve.CLIPath.Variable() + "=" + p.portableName() }

// PathBy returns what to write into a profile, or "" if the SDKs cannot reach us.
func (p Program) PathBy(route Route, id config.ID) string {
	if route.Form == Portable {
		return route.Name
	}
	return p.Path(id)
}

// NoteOn says how the SDKs reach a profile that has just been saved, if that is worth saying.
func (p Program) NoteOn(name string, route Route, before, after Line) string {
	switch {
	case route.Form == LeftAlone:
		return fmt.Sprintf("The lines of profile %q are left alone, because %s. For the SDKs on this machine, set %s",
			name, route.Why, p.Variable())
	case route.Form == Portable && !before.IsPortable():
		return "The profile is portable: it works on each machine that has dbx-credential on PATH, after a login there."
	case route.Form == Portable && after.IsMissing:
		return fmt.Sprintf("The SDKs look for %s on PATH, where it is not. Add its folder to PATH.", after.Path)
	case route.Form == Portable:
		return ""
	case !after.IsOurs && p.IsOnPath:
		return "For the SDKs to use this login, set " + p.Variable()
	}
	return p.Note()
}

// IsPortable reports whether the line is a bare name of ours.
func (l Line) IsPortable() bool { return l.IsOurs && !strings.ContainsAny(l.Path, `/\`) }

func (l Line) isForWindows() bool {
	hasDrive := len(l.Path) > 2 && l.Path[1] == ':'
	return hasDrive || strings.HasSuffix(strings.ToLower(l.Path), ".exe")
}
