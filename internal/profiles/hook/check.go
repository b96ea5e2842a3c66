package hook

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
)

// Finding is what is to be said of a profile's hook. The zero value says nothing.
type Finding struct {
	Message string
	// IsProblem says that something is to be done, and IsFault that the SDKs fail until then.
	IsProblem, IsFault bool
	// ByHand is the fix, if no command of ours can make it.
	ByHand string
}

// Subject is a profile whose hook is checked.
type Subject struct {
	Profile cfgfile.Profile
	Line    Line
	Route   Route
	// HasLogin says that a login is stored for it, and IsOutOfDate that this needs other lines.
	HasLogin, IsOutOfDate bool
}

func note(format string, args ...any) Finding { return Finding{Message: fmt.Sprintf(format, args...)} }

func (f Finding) asWarning() Finding {
	f.IsProblem = true
	return f
}

func (f Finding) asFault() Finding {
	f.IsFault = true
	return f.asWarning()
}

func (f Finding) fixedBy(byHand string) Finding {
	f.ByHand = byHand
	return f
}

// Check looks at the hook of a profile.
func (p Program) Check(s Subject) Finding {
	name, line := s.Profile.Name, s.Line
	asksHook := s.Profile.Get(config.AuthTypeKey) == authtype.Browser
	switch {
	case s.Route.Form == LeftAlone && s.HasLogin && p.IsInVariable:
		return note("the SDKs use the login of profile %q, through %s", name, p.Variable())
	case s.Route.Form == LeftAlone && s.HasLogin:
		return note("the SDKs cannot find the login of profile %q, as %s",
			name, s.Route.Why).asWarning().fixedBy("set " + p.Variable())
	case asksHook && s.Route.IsForeign:
		return note("for profile %q, the SDKs run %s, which is on another machine", name, line.Path).asWarning()
	case asksHook && line.IsMissing && line.IsPortable():
		return note("the SDKs look for %s for profile %q, and it is not on PATH",
			line.Path, name).asFault().fixedBy("add its folder to PATH")
	case asksHook && line.IsMissing:
		return note("for profile %q, the SDKs run %s, which is gone", name, line.Path).asFault()
	case asksHook && !line.IsOurs && s.Profile.Get(config.OwnMethodKey) != "":
		other := cmp.Or(line.Path, "the Databricks CLI")
		return note("for profile %q, the SDKs run %s, which does not have its login", name, other).asFault()
	case s.HasLogin && (!asksHook || !line.IsOurs):
		return note("the SDKs can use the login of profile %q only under exec", name).asWarning()
	case !asksHook || !line.IsOurs:
		return Finding{}
	case s.HasLogin && s.Route.Form == Local && line.ID() == "" && p.PathStart != "":
		return note("profile %q shares its databricks_cli_path with others, so an SDK fails if several profiles could be meant", name).asWarning()
	case s.IsOutOfDate:
		return note("the lines by which the SDKs find the login of profile %q are out of date", name).asWarning()
	case strings.Contains(line.Path, " "):
		return note("the SDKs use the login of profile %q; its path has a space, so Java programs need %s",
			name, p.Variable())
	case line.IsPortable():
		return note("the SDKs use the login of profile %q, which is portable", name)
	}
	return note("the SDKs use the login of profile %q", name)
}
