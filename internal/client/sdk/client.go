// Package sdk serves the Databricks SDKs. A profile can send them to our helper. Or a child process
// is lent identities, through the SDKs' metadata-service protocol and its environment.
package sdk

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/dbx-credential/dbx-credential/internal/base/authtype"
	"github.com/dbx-credential/dbx-credential/internal/base/cfgfile"
	"github.com/dbx-credential/dbx-credential/internal/base/printable"
	"github.com/dbx-credential/dbx-credential/internal/base/subprocess"
	"github.com/dbx-credential/dbx-credential/internal/base/textfile"
	"github.com/dbx-credential/dbx-credential/internal/client"
	"github.com/dbx-credential/dbx-credential/internal/login"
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
	err := login.EditConfig(ctx, c.Store, func(file *cfgfile.File) (string, error) {
		profile, _ := file.Profile(name)
		method := profile.Get(string(resolve.AuthType))
		if method == authtype.Browser || method == "" {
			method = cmp.Or(profile.Get(authtype.OwnKey), method)
		}
		return file.Edited(name, login.MethodLines(profile, method, ""))
	})
	if err == nil {
		c.Say(fmt.Sprintf("Profile %q no longer sends the SDKs to this helper; dbx-credential import sets that up again.", name))
	}
	return err
}

// Check implements [client.Client].
func (c Client) Check(_ context.Context, report *client.Report) {
	file, err := cfgfile.Load(os.Getenv)
	if err != nil {
		return // The check of the file has said so.
	}
	logins, _ := c.Store.Logins()
	for _, name := range file.Names() {
		profile, _ := file.Profile(name)
		own, _ := login.SplitByProfile(logins, name)
		checkProfile(report, profile, len(own) > 0)
	}
	if other := textfile.Getenv(resolve.CLIPath.Variable()); other != "" && !subprocess.IsSDKHelper(other) && len(logins) > 0 {
		report.Note(client.Warning, "unset it", "%s sends the SDKs to %s, which has none of these logins", resolve.CLIPath.Variable(), other)
	}
}

func checkProfile(report *client.Report, profile cfgfile.Profile, hasLogin bool) {
	helper, fix := helperOf(profile), "run: dbx-credential import "+printable.ShellWord(profile.Name)
	if !hasLogin {
		fix = "run: dbx-credential login --profile " + printable.ShellWord(profile.Name)
	}
	switch isOurs := subprocess.IsSDKHelper(helper); {
	case isOurs && client.IsMissing(helper):
		report.Note(client.Fault, fix, "profile %q sends the SDKs to %s, which is gone", profile.Name, helper)
	case isOurs && strings.Contains(helper, " "):
		report.OK("profile %q sends the SDKs to %s; Java's alone cannot run a path with a space", profile.Name, helper)
	case isOurs:
		report.OK("profile %q sends the SDKs to %s", profile.Name, helper)
	case profile.Get(authtype.OwnKey) != "" && profile.Get(string(resolve.AuthType)) == authtype.Browser:
		report.Note(client.Fault, fix, "profile %q sends the SDKs to %s, which does not have its login", profile.Name, cmp.Or(helper, "the Databricks CLI"))
	case hasLogin:
		report.Note(client.Warning, fix, "the SDKs can use the login of profile %q only under exec", profile.Name)
	}
}
