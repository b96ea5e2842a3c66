package login

import (
	"path/filepath"
	"runtime"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/version"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// NoSDKHelper says what it costs that the SDKs' name of the program is missing.
const NoSDKHelper = subprocess.SDKHelper + " is not installed, so the SDKs and Terraform can use a login only under dbx-credential exec. " +
	"Install it, and run: dbx-credential import"

// SDKHelper returns what to write into databricks_cli_path, or "" if the program is not installed.
func SDKHelper() string {
	path, onPath, err := subprocess.Self(subprocess.SDKHelper)
	if found := subprocess.LookAll(subprocess.SDKHelper); err != nil || subprocess.ProgramName(path) != subprocess.SDKHelper {
		if len(found) == 0 {
			return ""
		}
		path = found[0]
	}
	switch path = filepath.ToSlash(path); {
	case onPath && (!cfgfile.IsPlainValue(path) || !isLasting(path)):
		return filepath.Base(path) // The SDKs look it up on PATH.
	case cfgfile.IsPlainValue(path):
		return path
	}
	return ""
}

// isLasting is false for a folder that an upgrade replaces, and for a name that Python would read
// in Windows' legacy code page.
func isLasting(path string) bool {
	return !strings.Contains(path, version.Release()) && !strings.HasPrefix(path, "/nix/store/") &&
		(runtime.GOOS != "windows" || printable.IsWord(strings.ReplaceAll(path, " ", "")))
}

// MethodLines returns the changes that give a profile its method. With a helper, they send the SDKs
// to it; with "", they are those of a profile that no SDK can use.
func MethodLines(profile cfgfile.Profile, method, helper string) (changes []cfgfile.Change) {
	forSDKs, own, path := authtype.Browser, method, helper
	switch current := profile.Get(string(resolve.CLIPath)); {
	case helper != "":
	case subprocess.IsSDKHelper(current):
		forSDKs = method
	default:
		forSDKs, path = method, current
	}
	if own == forSDKs {
		own = ""
	}
	for _, change := range []cfgfile.Change{
		{Key: string(resolve.AuthType), Value: forSDKs}, {Key: string(resolve.CLIPath), Value: path}, {Key: authtype.OwnKey, Value: own},
	} {
		if profile.Get(change.Key) != change.Value {
			changes = append(changes, change)
		}
	}
	return changes
}

// helperFor keeps a path that leads to us already, as a person may have chosen it.
func helperFor(profile cfgfile.Profile) string {
	current := profile.Get(string(resolve.CLIPath))
	if subprocess.IsSDKHelper(current) && len(subprocess.LookAll(current)) > 0 && isLasting(current) {
		return current
	}
	return SDKHelper()
}
