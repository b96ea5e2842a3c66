package hook

import (
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/profiles/config"
	"github.com/dbx-credential/dbx-credential/pkg/flows"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Settings resolves the profile that an SDK has read, in the config file that is in use. With no name,
// only the official CLI's login for the host can be meant.
func (q Question) Settings(options resolve.Options, profile string) (resolve.Settings, error) {
	options.Pick = nil
	options.Profile = profile
	if profile == "" && q.Host != "" {
		options.AuthType = authtype.Browser
		options.Getenv = func(name string) string {
			if name == resolve.GroupID.Variable() || name == authtype.ProvidedRoleVariable ||
				name == resolve.CLIPath.Variable() {
				return os.Getenv(name)
			}
			return ""
		}
		return resolve.Resolve(options)
	}
	// The SDK has read the environment itself, so a token there is not what it wants of us.
	options.Getenv = func(name string) string {
		if name == resolve.Token.Variable() && profile != "" {
			return ""
		}
		return os.Getenv(name)
	}
	// The caller checks another host, which may be a workspace of the profile's account.
	own := config.ProfileAt(config.Place{File: cfgfile.CurrentID(os.Getenv), Profile: profile})
	if own.Get(string(resolve.Host)) != "" {
		options.Host = ""
	}
	return resolve.Resolve(options)
}

// CheckVariables refuses a token if a variable would have chosen another identity, had the profile
// still held its secret. An SDK lets variables override the file, but ignores them once it asks us.
func CheckVariables(settings resolve.Settings, token flows.Token) error {
	method := authtype.Named(token.Method)
	if method.Secret() == "" || settings.Get(authtype.OwnMethodNote) == "" {
		return nil
	}
	if forced := textfile.Getenv(resolve.AuthType.Variable()); strings.EqualFold(forced, authtype.Browser) {
		if textfile.Getenv(resolve.CLIPath.Variable()) != "" {
			return nil // VS Code and bundles pass both on from the profile.
		}
		return fault.WithFix(fault.Settings.Errorf("%s asks for a browser login, but profile %q logs in by %s",
			resolve.AuthType.Variable(), settings.Profile, method.Name),
			"unset the variable, or name another profile")
	}
	own := []resolve.Setting{settings.Lookup(resolve.Key(method.Client))}
	if method.SendsSecret() {
		own = []resolve.Setting{{Key: resolve.Token, Value: token.AccessToken}}
	} else if method.IsEntra() {
		own = append(own, settings.Lookup(resolve.AzureTenantID))
	}
	for _, setting := range own {
		variable := setting.Key.Variable()
		if given := textfile.Getenv(variable); given != "" && setting.Value != "" && given != setting.Value {
			return fault.WithFix(fault.Settings.Errorf("%s and profile %q name different identities",
				variable, settings.Profile),
				"unset %s to use the profile's, or set %s=%s to use the variable's",
				variable, resolve.AuthType.Variable(), method.Name)
		}
	}
	return nil
}

// ExecVariable holds the ID of the exec process that started a program.
const ExecVariable = "DBX_EXEC_PID"

// CheckCaller refuses the first release of our own programs. It takes the hook for the official CLI,
// and would keep what it is given, even a PAT, in a plain file.
func CheckCaller() error {
	parent := subprocess.ParentName()
	ourNames := []string{subprocess.MainProgram, "kubectl-dbx", "docker-credential-dbx", "git-credential-dbx"}
	isOurs := slices.ContainsFunc(ourNames, func(name string) bool {
		const shortened = 16 // macOS keeps no more of a name.
		return parent == name || len(parent) == shortened && strings.HasPrefix(name, parent)
	})
	if !isOurs || os.Getenv(ExecVariable) == strconv.Itoa(os.Getppid()) {
		return nil
	}
	return fault.WithFix(fault.Settings.Errorf(
		"an earlier version of %s is still installed, and cannot use this profile safely", parent),
		"remove it, or upgrade all the programs; to find it, run: dbx-credential doctor")
}

// IsCalledByTerraform reports whether a provider has started us. It asks a portable hook for its version as a
// person would, and names the profile only if the answer is the official CLI's.
func IsCalledByTerraform() bool {
	return strings.HasPrefix(subprocess.ParentName(), "terraform-provid") // macOS keeps no more of a name.
}
