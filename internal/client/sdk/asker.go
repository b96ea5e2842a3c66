package sdk

import (
	"cmp"
	"os"
	"slices"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/fault"
	"github.com/dbx-credential/dbx-credential/internal/base/hosts"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Meant returns the identity that an SDK asks for. An SDK has read the environment itself, so a
// token there is not what it wants of us.
func Meant(asked resolve.Options) (resolve.Settings, error) {
	asked.Pick, asked.Getenv = nil, func(name string) string {
		if name == resolve.Token.Variable() && asked.Profile != "" {
			return ""
		}
		return os.Getenv(name)
	}
	if asked.Profile == "" && asked.Host != "" {
		var err error
		if asked.Profile, err = profileFor(asked); err != nil {
			return resolve.Settings{}, err
		}
		if asked.Profile == "" {
			return bareHost(asked)
		}
	}
	settings, err := resolve.Resolve(asked)
	if err == nil && asked.Host == "" {
		err = checkSendsToOwnHost(settings)
	}
	return settings, err
}

// checkSendsToOwnHost guards a profile's token, which an SDK would send to the environment's host.
func checkSendsToOwnHost(settings resolve.Settings) error {
	other, err := resolve.Settings{}.With(resolve.Host, textfile.Getenv(resolve.Host.Variable()))
	if own, host := settings.Get(resolve.Host), other.Get(resolve.Host); own != "" && (err != nil || host != "" && host != own) {
		return fault.Settings.Errorf("profile %q is for %s, but the SDK would send its token to the host in %s\nunset that variable, or name that host's profile",
			settings.Profile, own, resolve.Host.Variable())
	}
	return nil
}

// bareHost can only borrow the official CLI's login.
func bareHost(asked resolve.Options) (resolve.Settings, error) {
	asked.AuthType, asked.Getenv = authtype.Browser, func(name string) string {
		if name == resolve.GroupID.Variable() || name == authtype.LentRoleVariable || name == resolve.CLIPath.Variable() {
			return os.Getenv(name)
		}
		return ""
	}
	return resolve.Resolve(asked)
}

// profileFor returns the one profile for a host, or "".
func profileFor(asked resolve.Options) (string, error) {
	file, err := cfgfile.Load(os.Getenv)
	wanted, hostErr := resolve.Settings{}.With(resolve.Host, asked.Host)
	if err := cmp.Or(err, hostErr); err != nil {
		return "", err
	}
	host, _, _ := hosts.Parse(wanted.Get(resolve.Host))
	if cameThroughDefault(file, host) {
		return cfgfile.DefaultProfile, nil
	}
	account := cmp.Or(asked.AccountID, wanted.Get(resolve.AccountID))
	workspace := cmp.Or(wanted.Get(resolve.WorkspaceID), textfile.Getenv(resolve.WorkspaceID.Variable()))
	names := slices.DeleteFunc(file.NamesMentioning(host.Name()), func(name string) bool {
		profile, _ := file.Profile(name)
		own, _ := resolve.Settings{}.With(resolve.Host, profile.Get(string(resolve.Host)))
		differs := func(key resolve.Key, value string) bool {
			has := cmp.Or(profile.Get(string(key)), own.Get(key), value)
			return value != "" && has != value && has != "none"
		}
		return own.Get(resolve.Host) != host.String() || differs(resolve.AccountID, account) || differs(resolve.WorkspaceID, workspace)
	})
	if len(names) < 2 {
		return cmp.Or(names...), nil
	}
	return "", fault.Settings.Errorf("several profiles are for %s: %s\nname one in the program, or in DATABRICKS_CONFIG_PROFILE", host, cfgfile.ListNames(names))
}

// cameThroughDefault reports whether an SDK can have found us in [DEFAULT] alone. The Python and
// JavaScript SDKs name any other profile that they have read, but ask for that one by its host.
func cameThroughDefault(file *cfgfile.File, host hosts.Origin) bool {
	profile, _ := file.Profile(cfgfile.DefaultProfile)
	own, _, _ := hosts.Parse(profile.Get(string(resolve.Host)))
	return own == host && subprocess.IsSDKHelper(profile.Get(string(resolve.CLIPath))) &&
		textfile.Getenv(resolve.CLIPath.Variable())+textfile.Getenv(resolve.Host.Variable()) == ""
}
