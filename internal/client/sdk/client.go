// Package sdk is the hook: the program that a profile tells the Databricks SDKs to ask for tokens.
package sdk

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/hookpath"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/login"
	"github.com/dbx-credential/dbx-credential/internal/store"
	"github.com/dbx-credential/dbx-credential/pkg/resolve"
)

// Client is the SDKs, with Terraform and all else that is built on them. Its targets are profiles,
// which login and import set up.
type Client struct{ client.Env }

// Name implements [client.Client].
func (Client) Name() string { return "sdk" }

func helperOf(profile cfgfile.Profile) string { return profile.Get(string(resolve.CLIPath)) }

// List implements [client.Client].
func (c Client) List() (setups []client.Setup, err error) {
	file, err := cfgfile.Load(os.Getenv)
	if err != nil {
		return nil, err
	}
	for _, name := range file.NamesMentioning(string(resolve.CLIPath)) {
		if profile, _ := file.Profile(name); subprocess.IsSDKHelper(helperOf(profile)) {
			setups = append(setups, client.Setup{Client: c.Name(), Target: name, Profile: name})
		}
	}
	return setups, nil
}

// Remove implements [client.Client].
func (c Client) Remove(ctx context.Context, name string) error {
	err := c.Login().StopServingSDKs(ctx, name)
	if err == nil {
		c.Say(fmt.Sprintf("Profile %q no longer sends the SDKs to this helper; dbx-credential import sets that up again.", name))
	}
	return err
}

// Check implements [client.Client].
func (c Client) Check(ctx context.Context, report *client.Report) {
	file, err := cfgfile.Load(os.Getenv)
	if err != nil {
		return // The check of the file has said so.
	}
	flow, served := c.Login(), 0
	for _, name := range file.Names() {
		profile, _ := file.Profile(name)
		settings, err := login.SettingsAt(store.Place{File: file.ID, Profile: name})
		checkProfile(report, profile, err == nil && flow.LoginOf(ctx, settings) != nil)
		if login.IsOurs(profile) {
			served++
		}
	}
	if served == 0 {
		return
	}
	if flow.Hook().IsStale() {
		report.Note(client.Warning, "run: dbx-credential import", "the SDKs run a copy of another version of dbx-credential")
	}
	checkEnvironment(report)
}

// checkEnvironment finds variables with which an SDK would never ask us.
func checkEnvironment(report *client.Report) {
	if other := textfile.Getenv(resolve.CLIPath.Variable()); other != "" && !subprocess.IsSDKHelper(other) {
		report.Note(client.Warning, "unset it", "%s sends the SDKs to %s, which has none of these logins", resolve.CLIPath.Variable(), other)
	}
	settings, err := resolve.Resolve(resolve.Options{})
	if err != nil || !login.IsOurs(login.ProfileAt(store.PlaceOf(settings))) {
		return
	}
	if method := settings.Lookup(resolve.AuthType); method.Layer == resolve.FromEnvironment && method.Value != authtype.Browser {
		report.Note(client.Warning, "unset it", "%s keeps the SDKs from using the login of profile %q", method.Source, settings.Profile)
	}
	if host := settings.Lookup(resolve.Host); host.Layer == resolve.FromEnvironment && textfile.Getenv(profileVariable) == "" {
		report.Note(client.Warning, "unset "+host.Source+", or set "+profileVariable+"="+printable.ShellWord(settings.Profile),
			"%s is set, so the SDKs do not read the config file, and miss the login of profile %q", host.Source, settings.Profile)
	}
}

func checkProfile(report *client.Report, profile cfgfile.Profile, hasLogin bool) {
	helper := helperOf(profile)
	fix := "run: dbx-credential import " + printable.ShellWord(profile.Name)
	if !hasLogin {
		fix = "run: dbx-credential login --profile " + printable.ShellWord(profile.Name)
	}
	switch isOurs := helper != "" && subprocess.IsSDKHelper(helper); {
	case isOurs && profile.Get(string(resolve.AuthType)) != authtype.Browser:
		// The SDKs do not look at the path.
	case isOurs && client.IsMissing(helper):
		report.Note(client.Fault, fix, "profile %q sends the SDKs to %s, which is gone", profile.Name, helper)
	case isOurs && hookpath.ID(helper) == "" && hasLogin:
		report.Note(client.Warning, fix, "profile %q shares its databricks_cli_path with others, so an SDK fails if several profiles could be meant", profile.Name)
	case isOurs && strings.Contains(helper, " "):
		report.OK("profile %q sends the SDKs here; its path has a space, so Java programs need %s=%s", profile.Name, resolve.CLIPath.Variable(), subprocess.MainProgram)
	case isOurs:
		report.OK("profile %q sends the SDKs here", profile.Name)
	case profile.Get(authtype.OwnKey) != "" && profile.Get(string(resolve.AuthType)) == authtype.Browser:
		report.Note(client.Fault, fix, "profile %q sends the SDKs to %s, which does not have its login", profile.Name, cmp.Or(helper, "the Databricks CLI"))
	case hasLogin:
		report.Note(client.Warning, fix, "the SDKs can use the login of profile %q only under exec", profile.Name)
	}
}
